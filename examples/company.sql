-- The tables that org.toml reads. Ids clash between them, 7 and 8 are each other's boss, and the boss of 9 is missing.
CREATE TABLE staff (emp_no INTEGER PRIMARY KEY, full_name VARCHAR(40), boss INTEGER);
CREATE TABLE projects (id INTEGER PRIMARY KEY, code VARCHAR(8), owner INTEGER, owner_kind VARCHAR(8));
INSERT INTO staff VALUES (1, 'Ann', NULL), (10, 'Bo', 1), (2, 'Cy', 1), (3, 'Di', 2), (7, 'Eve', 8), (8, 'Flo', 7),
    (9, 'Gus', 99);
INSERT INTO projects VALUES (1, 'a', 2, 'person'), (2, 'b', 2, 'team'), (3, 'c', 7, 'person');
