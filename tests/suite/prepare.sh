#!/usr/bin/env bash
# Makes the inputs of the suite in DIRECTORY, and lists its programs there. `suite.txt` has twelve, of
# which the last four far exceed the L3 of `modern`. `aside.txt` has four on which nothing may be tuned,
# of which the last two do. A line is a name and a command.
# Debian: apt install xz-utils bzip2 perl python3 sqlite3 gcc binutils lame cadical
set -euo pipefail
export LC_ALL=C
project=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "${1:?usage: prepare.sh DIRECTORY}"
cd "$1"

perl_library=$(/usr/bin/perl -MConfig -e 'print $Config{privlib}')
python_library=$(/usr/bin/python3 -c 'import os; print(os.path.dirname(os.__file__))')
find "$perl_library/" "$python_library/" -type f \( -name '*.pm' -o -name '*.pl' -o -name '*.py' \) -print0 |
    sort -z | xargs -0 cat >text
head -c 1500000 text >text-small
head -c 12000000 text >text-large
cat "$python_library"/{_pydecimal,argparse,inspect}.py >module.py
cat "$perl_library"/{perl5db.pl,CPAN.pm,Math/BigInt.pm} >manual.pod
gcc -E -P -ffreestanding '-D__asm__(...)=' "$project/c-examples/riscv/guest/guest.c" | grep -v __asm__ >program.i

gcc -O2 -fopenmp -Wall -Wextra -Werror "$project/tests/suite/heat.c" -o heat
for program in graph stencil join particles events; do
    gcc -O2 -Wall -Wextra -Werror "$project/tests/suite/$program.c" -o $program
done

# A random formula with three literals in a clause, and four clauses for each variable.
/usr/bin/perl -e '
    my ($variables, $state) = (80000, 1);
    sub below { $state = $state * 48271 % 2147483647; return $state % shift }
    print "p cnf $variables ", 4 * $variables, "\n";
    print map({ (below(2) ? "-" : "") . (1 + below($variables)) . " " } 1 .. 3), "0\n"
        for 1 .. 4 * $variables;' >formula.cnf

# Twelve seconds of gliding tones over noise.
/usr/bin/perl -e '
    my ($frames, $noise) = (12 * 44100, 1);
    print pack("A4VA8VvvVVvvA4V", "RIFF", 36 + 4 * $frames, "WAVEfmt ", 16, 1, 2, 44100, 176400, 4, 16,
               "data", 4 * $frames);
    for my $frame (1 .. $frames) {
        my $time = $frame / 44100;
        my $pitch = 220 * 2 ** ((int($time * 4) * 7 % 24) / 12);
        my $level = exp(-3 * ($time * 4 - int($time * 4)));
        $noise = $noise * 48271 % 2147483647;
        my $tone = $level * (6000 * sin(6.283 * $pitch * $time) + 2500 * sin(18.9 * $pitch * $time));
        print pack("s<s<", $tone + $noise % 1600 - 800, 0.7 * $tone + 1500 * sin(900 * $time * $time));
    }' >sound.wav

cat >queries.sql <<'SQL'
CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, amount REAL, note TEXT);
WITH RECURSIVE n(i, r) AS (SELECT 1, 1 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM n LIMIT 50000)
INSERT INTO orders SELECT i, r % 9000, r % 100000 / 100.0, printf('order %x of %d', r, i) FROM n;
CREATE INDEX by_customer ON orders(customer);
CREATE INDEX by_note ON orders(note);
SELECT count(*), max(total) FROM (SELECT sum(amount) AS total FROM orders GROUP BY customer);
SELECT count(*) FROM orders a JOIN orders b USING (customer) WHERE a.amount > 2 * b.amount;
SELECT count(*) FROM orders WHERE note LIKE '%a1%';
UPDATE orders SET note = upper(note) WHERE amount > 700;
DELETE FROM orders WHERE customer % 3 = 0;
SQL

cat >suite.txt <<LIST
xz /usr/bin/xz -6 -T1 -c text-small
gzip /usr/bin/gzip -6 -c text-large
sort /usr/bin/sort --parallel=1 -S 512M -f text-large
perl /usr/bin/perl /usr/bin/pod2man --date=today manual.pod
python3 /usr/bin/python3 -S -B -P -m ast module.py
sqlite3 /usr/bin/sqlite3 -batch -init queries.sql :memory: .quit
cc1 $(gcc -print-prog-name=cc1) -quiet -fpreprocessed -frandom-seed=1 -O3 -g program.i -o -
lame /usr/bin/lame --quiet sound.wav -
cadical /usr/bin/cadical -q --lucky=0 -c 500 formula.cnf
graph ./graph
stencil ./stencil
join ./join
LIST
cat >aside.txt <<LIST
bzip2 /usr/bin/bzip2 -9 -c text-small text-small text-small
objdump /usr/bin/objdump -d /usr/bin/bash
particles ./particles
events ./events
LIST
