//! The part of DuckDB's C interface that xqc uses, from a library found at run time.

use std::ffi::{CStr, OsString, c_char, c_void};
use std::path::PathBuf;
use std::sync::OnceLock;

use libloading::Library;
use xqc_ir::diagnostic::{Diagnostic, Result};

/// A pointer to one of DuckDB's objects.
pub type Handle = *mut c_void;
/// Zero for success.
pub type State = i32;

/// `duckdb_result`. Only DuckDB reads its fields.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    counts: [u64; 3],
    pointers: [usize; 3],
}

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: Library,
        }

        impl Api {
            fn from_library(library: Library) -> std::result::Result<Api, libloading::Error> {
                // SAFETY: the types are those of `duckdb.h`, and the library lives as long as the pointers.
                unsafe { Ok(Api { $($name: *library.get(concat!("duckdb_", stringify!($name)))?,)* _library: library }) }
            }
        }
    };
}

functions! {
    create_config(*mut Handle) -> State;
    set_config(Handle, *const c_char, *const c_char) -> State;
    destroy_config(*mut Handle);
    open_ext(*const c_char, *mut Handle, Handle, *mut *mut c_char) -> State;
    close(*mut Handle);
    connect(Handle, *mut Handle) -> State;
    disconnect(*mut Handle);
    free(*mut c_char);
    query(Handle, *const c_char, *mut Outcome) -> State;
    prepare(Handle, *const c_char, *mut Handle) -> State;
    prepare_error(Handle) -> *const c_char;
    destroy_prepare(*mut Handle);
    execute_prepared_streaming(Handle, *mut Outcome) -> State;
    result_error(*mut Outcome) -> *const c_char;
    destroy_result(*mut Outcome);
    fetch_chunk(Outcome) -> Handle;
    destroy_data_chunk(*mut Handle);
    data_chunk_get_size(Handle) -> u64;
    data_chunk_get_column_count(Handle) -> u64;
    data_chunk_get_vector(Handle, u64) -> Handle;
    vector_get_column_type(Handle) -> Handle;
    vector_get_data(Handle) -> *const u8;
    vector_get_validity(Handle) -> *const u64;
    get_type_id(Handle) -> u32;
    decimal_scale(Handle) -> u8;
    decimal_internal_type(Handle) -> u32;
    destroy_logical_type(*mut Handle);
    appender_create(Handle, *const c_char, *const c_char, *mut Handle) -> State;
    appender_add_column(Handle, *const c_char) -> State;
    appender_end_row(Handle) -> State;
    appender_close(Handle) -> State;
    appender_error(Handle) -> *const c_char;
    appender_destroy(*mut Handle) -> State;
    append_null(Handle) -> State;
    append_int64(Handle, i64) -> State;
    append_double(Handle, f64) -> State;
    append_varchar_length(Handle, *const c_char, u64) -> State;
}

const VARIABLE: &str = "XQC_LIBDUCKDB";

/// The library that the variable names, or else one beside the program, or else one that the system finds.
pub fn api() -> Result<&'static Api> {
    static API: OnceLock<Result<Api>> = OnceLock::new();
    API.get_or_init(load).as_ref().map_err(Diagnostic::clone)
}

fn load() -> Result<Api> {
    let name = libloading::library_filename("duckdb");
    let beside = std::env::current_exe().ok().map(|program| program.with_file_name(&name)).filter(|path| path.exists());
    let named =
        std::env::var_os(VARIABLE).map(PathBuf::from).map(|path| if path.is_dir() { path.join(&name) } else { path });
    let path: OsString = named.or(beside).map_or(name.clone(), PathBuf::into_os_string);
    // SAFETY: loading runs the library's initialisers, and the user has chosen this library.
    unsafe { Library::new(&path) }.and_then(Api::from_library).map_err(|error| {
        let cause = std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string);
        Diagnostic::error(format!("this store needs the DuckDB library, which could not be loaded: {cause}")).with_help(
            format!(
                "get {} 1.3 or later from https://duckdb.org/install, or from the npm package \
                 @duckdb/node-bindings-linux-x64, and put it beside xqc or name it in {VARIABLE}",
                name.display()
            ),
        )
    })
}

/// # Safety
/// The pointer is null or points to a string that ends in NUL.
pub unsafe fn message(text: *const c_char) -> Option<String> {
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}

/// A handle that is destroyed when it is dropped.
pub struct Owned {
    pub handle: Handle,
    destroy: unsafe extern "C" fn(*mut Handle),
}

impl Owned {
    /// # Safety
    /// Whenever it is dropped, the handle is null or one that `destroy` takes and nothing else owns.
    pub unsafe fn new(handle: Handle, destroy: unsafe extern "C" fn(*mut Handle)) -> Owned {
        Owned { handle, destroy }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: by the contract of `new`.
        unsafe { (self.destroy)(&mut self.handle) }
    }
}
