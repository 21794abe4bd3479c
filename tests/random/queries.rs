//! Random queries, from grammars written as tables.
//!
//! A rule is a letter and its alternatives. In an alternative, `%X` expands the rule `X`. `^X` makes a new variable
//! that may stand for an `X`, `+` after `%` puts that variable in scope, and the scope ends with the alternative.

use crate::dice::Dice;

/// (letter, alternatives that end the recursion, the other alternatives), with `;` between alternatives.
pub type Rule = (char, &'static str, &'static str);

const STEPS: &[Rule] = &[
    ('t', "*;a;b;c;d;*;b;c;p:e;*:e;node();text()", ""),
    ('u', "node();comment();processing-instruction();processing-instruction('t');p:*", ""),
    (
        'x',
        "parent;descendant;ancestor;self;descendant-or-self;ancestor-or-self;following-sibling;preceding-sibling;following;preceding",
        "",
    ),
    ('=', "=;=;!=;<;<=;>;>=", ""),
    ('1', "1;2;3;0;2.5;10;-1", ""),
    ('q', "'1';'x';'2';'';'x y';' ';\"it's\";'%';'é';'_';'b';'i2'", ""),
    ('@', "@k;@v;@*;@id", ""),
    // A step, and a relative path.
    ('s', "%t;%t;%t;%x::%t;..;%u", "%t[%P];%t[%P];%x::%t[%P];%t[%P][%P];(%r | %r);(%r)*;(%r)+;(%r)[%P];%x::%u"),
    ('r', "%s;%s;.//%t", "%s/%r;%s/%r;%s//%r;%s;%s/%@;."),
    ('P', "%r;1;2;last();@k %= %1;@v = %q", "%B;%B;%B;%B;position() %= %1;last() - 1;%D"),
];

const XPATH: &[Rule] = &[
    ('Q', "", "%A;%A;%A;%A;%A;%A;%B;%D;%S"),
    // Node sets: from the root, and from anywhere.
    ('A', "//%t;/a/%t", "//%r;//%r;//%r;/a/%r;%A/%r;(%A | %A);(%A)[%P];id(%S);id(%A)/%r;/%r"),
    ('N', "%r;%@;.", "%r;%r;%r;%r/%@;%A;(%N | %N);(%N)[%P]"),
    (
        'B',
        "%N;@k %= %1;. = %q",
        "%N;not(%B);(%B and %B);(%B or %B);%N %= %1;%N %= %q;%N %= %N;%D %= %D;(%V) %= (%V);\
        contains(%S, %S);starts-with(%S, %S);boolean(%V);lang('en');true();count(%N) %= %1",
    ),
    (
        'D',
        "%1;count(%N);@k + 1",
        "number(%V);sum(%N);(%D + %D);(%D - %D);(%D) * %D;(%D div %D);(%D mod %D);-%D;floor(%D);\
        ceiling(%D);round(%D);string-length(%S);position();last()",
    ),
    (
        'S',
        "%q;string(%N);name()",
        "string(%V);concat(%S, %V);substring(%S, %D);substring(%S, %D, %D);name(%N);\
        local-name(%N);namespace-uri(%N);normalize-space(%S);substring-before(%S, %S);substring-after(%S, %S);\
        translate(%S, %S, %S)",
    ),
    ('V', "%N;%S;%D", "%N;%B;%D;%S"),
];

const XQUERY: &[Rule] = &[
    ('Q', "", "%I;%I;%I;%A;%C;%M;%T;%B;%F%I);%F%C)"),
    // The clauses of a FLWOR expression. The caller ends it.
    (
        'F',
        "(for ^n in %A%+ return ",
        "(for ^n in %A%+ %Greturn ;(for ^n in %A%+ %G%Greturn ;(for ^D in %M%+ %Greturn ;\
        (for ^n at ^D in %A%+ %Greturn ;(let ^A := %A%+ %Greturn ;(for ^S in %T%+ %Greturn ;(let ^n := %C%+ %Greturn ;\
        (for ^A in %A%+ %g",
    ),
    (
        'G',
        "where %B ;order by %D ;count ^D%+ ",
        "where %B ;for ^n in %A%+ ;let ^A := %A%+ ;let ^D := %D%+ ;let ^I := %I%+ ;\
        order by %D%o, %S%o ;order by %S%o ;for ^n in %A%+ where %n/@k %= %n/@k ;for ^D in %M%+ ",
    ),
    ('g', "group by ^S := %S%+ return ;group by ^D := %D, ^S := %S%+ order by %D return ", ""),
    ('o', "; descending; empty greatest; descending empty greatest", ""),
    // At most one node, any nodes, a constructor, and any items.
    ('n', "(//%t)[%1];(//*)[last()]", "(%A)[1];head(%A);%n/..;%n/%t[1];%C;root(%n)"),
    (
        'A',
        "//%t;%n/%t;%n//%t",
        "//%r;%n/%r;%n/%r;%A/%r;%A/%@;(%A | %A);(%A intersect %A);(%A except %A);(%A, %A);(%A)[%P];\
        %F%A);reverse(%A);tail(%A);subsequence(%A, %1, %1);(if (%B) then %A else %A);%C/%r;%A/%n;(%A ! %r)",
    ),
    (
        'C',
        "<b k='1'>x</b>;<c>{%E}</c>",
        "<a k='{count(%A)}' v='x{%I}'>{%E}</a>;<b>{%n/@k}{%E}y{%E}</b>;<c>%K<d/>{%E}</c>;\
        element {name((%A/self::*, <d/>)[1])} {%E};<p:e>{attribute v {%I}, text {%I}, comment {%D}}</p:e>;\
        (document {%E});<d>{%F%C)}</d>",
    ),
    ('K', "<b k='2'>{%E}</b>;<!--1-->;<?t x?>", ""),
    ('E', "%n/node();%D;%S", "%A[not(self::attribute())];%M;%T;%C;%E, %E;%F(%E))"),
    (
        'I',
        "%A;%D;%S",
        "%A;%M;%T;%B;%C;(%I, %I);%F%I);(if (%B) then %I else %I);(%I)[%1];(%I)[last()];reverse(%I);data(%I);\
        distinct-values(%I);(%A ! (%I));tail(%I);()",
    ),
    // At most one number, and any numbers.
    (
        'D',
        "%1;count(%A);(%n/@k + 0)",
        "(%D + %D);(%D - %D);((%D) * %D);(%D div 4);(%D idiv 2);(%D mod 3);(-(%D));abs(%D);floor(%D);\
        round(%D);ceiling(%D);sum(%M);min(%M);max(%M);avg(%A/@k);sum(%A/@k);count(%I);string-length(%S);number(%S);\
        number(%n);xs:decimal(%n/@k);xs:double(%D);(if (%B) then %D else %D);head(%M);position();last();1e0",
    ),
    (
        'M',
        "(1 to 3);%A/@k/number()",
        "(%D, %M);(%D, %D);(1 to count(%A));%F%D);distinct-values(%M);index-of(%T, %q);\
        (%M)[. %= %1];(%A ! (%D));%A/count(%r);subsequence(%M, count(%A))",
    ),
    // One string, and any strings.
    (
        'S',
        "%q;string(%n);name(%n)",
        "string(%n/@v);(%S || %D);concat(%S, %n);string-join(%I, %q);substring(%S, %1, %1);\
        upper-case(%S);lower-case(%S);normalize-space(%S);string(%D);local-name(%n);substring-after(%S, %S);\
        replace(%S, '(x)|2', '[$1]');translate(%S, 'x1', 'y');(if (%B) then %S else %S);string(max(%T));string(%B)",
    ),
    (
        'T',
        "%A/string();%A/@v/string()",
        "(%S, %T);%A/name();%F%S);tokenize(%S);tokenize(%S, '[ 2]');distinct-values(%T);(%A ! %S)",
    ),
    (
        'B',
        "exists(%A);%A/@k %= %1;%A = %q",
        "not(%B);(%B and %B);(%B or %B);%A %= %A;%M %= %M;%T %= %T;%A/@k %= %D;\
        boolean(%D lt %D);%S eq %S;boolean(%n is %n);(some ^n in %A%+ satisfies %B);(every ^n in %A%+ satisfies %B);\
        (some ^D in %M%+ satisfies %B);deep-equal(%I, %I);deep-equal(%n, %n);empty(%I);contains(%S, %S);ends-with(%S, %S);\
        matches(%S, '^[0-9]');boolean(%D);boolean(%S);(%S) castable as xs:integer;(%I) instance of element()+;exists(%r)",
    ),
];

pub fn xpath(dice: &mut Dice) -> String {
    Expander { rules: XPATH, dice, scope: Vec::new(), pending: Vec::new(), variables: 0 }.rule('Q', 4)
}

pub fn xquery(dice: &mut Dice) -> String {
    Expander { rules: XQUERY, dice, scope: Vec::new(), pending: Vec::new(), variables: 0 }.rule('Q', 4)
}

struct Expander<'a, 'tape> {
    rules: &'static [Rule],
    dice: &'a mut Dice<'tape>,
    scope: Vec<(char, String)>,
    pending: Vec<(char, String)>,
    variables: usize,
}

impl Expander<'_, '_> {
    fn rule(&mut self, letter: char, depth: usize) -> String {
        let fits = |sort: char| sort == letter || (sort, letter) == ('n', 'A');
        let bound: Vec<&String> = self.scope.iter().filter(|(sort, _)| fits(*sort)).map(|(_, name)| name).collect();
        if !bound.is_empty() && self.dice.below(5) < if letter == 'n' { 4 } else { 2 } {
            return self.dice.pick(&bound).clone();
        }
        let &(_, plain, nested) = self.rules.iter().chain(STEPS).find(|rule| rule.0 == letter).expect("a rule");
        let is_plain = nested.is_empty() || (!plain.is_empty() && self.dice.below(depth + 1) == 0);
        let alternative = self.dice.word(if is_plain { plain } else { nested });
        let (outer, waiting) = (self.scope.len(), std::mem::take(&mut self.pending));
        let text = self.alternative(alternative, depth.saturating_sub(usize::from(!"QFG".contains(letter))));
        self.pending = waiting;
        // Clauses leave their variables to the expression that they start.
        if !"FGg".contains(letter) {
            self.scope.truncate(outer);
        }
        text
    }

    fn alternative(&mut self, alternative: &str, depth: usize) -> String {
        let (mut text, mut rest) = (String::new(), alternative.chars().peekable());
        while let Some(c) = rest.next() {
            match (c, rest.next_if(|next| "%^".contains(c) && !"'[".contains(*next))) {
                ('%', Some('+')) => self.scope.append(&mut self.pending),
                ('%', Some(letter)) => text += &self.rule(letter, depth),
                (_, Some(sort)) => {
                    self.variables += 1;
                    self.pending.push((sort, format!("$v{}", self.variables)));
                    text += &format!("$v{}", self.variables);
                }
                _ => text.push(c),
            }
        }
        text
    }
}
