# The benchmark's work. A workload NAME is these functions, of which only NAME_run is required:
#
#   NAME_prepare  makes the input in the current folder, on the local disk
#   NAME_setup    runs before the clock starts
#   NAME_run      is timed; what it prints is kept in $PRINTED
#   NAME_stored   succeeds once the server has the right bytes
#   NAME_check    succeeds if the right bytes were read
#
# $COUNT is the size of the work. $IN is the input and $OUT an empty folder, both through the mount,
# and the functions run in $IN. $PEER is $OUT through a second mount. $MASTER is the local original
# of $IN, and $STORED is $OUT as the server has it.

phase() { ! declare -F "$1" >/dev/null || "$1"; }

# Prints the microseconds that a function takes. The clock is read here, so that starting this shell
# does not count. A function that knows better sets $micros.
timed() {
  local micros= start=$EPOCHREALTIME
  "$1" >"$PRINTED"
  local end=$EPOCHREALTIME
  echo "${micros:-$((${end/[.,]/} - ${start/[.,]/}))}"
}

# Fills the cache, where there is one.
warm() { [[ $CONTENDER == uncached ]] || "$1" >/dev/null; }

prints_what_the_original_does() { cmp <(sort "$PRINTED") <(cd "$MASTER" && "$1" | sort); }

make_data() { head -c "$1M" /dev/urandom >data.bin; }

data_reads_right() { dd if=data.bin bs=4M status=none | cmp - "$MASTER/data.bin"; }

data_is_stored() { cmp "$MASTER/data.bin" "$STORED/data.bin"; }

make_tree() {
  local i
  for ((i = 0; i < COUNT; i++)); do
    mkdir -p "tree/folder$((i / 30))"
    seq -f "line %g of file $i" 100 >"tree/folder$((i / 30))/file$i.txt"
  done
}

copy_sources() {
  local files
  mapfile -t files < <(cd "$SOURCES" && find ./*/src/main -name '*.java' | sort)
  tar -C "$SOURCES" -c "${files[@]:0:COUNT}" | tar -x --transform='s|.*/java/||'
}

reopen_prepare() { echo "echo $RANDOM" >script.sh; }
reopen_run() { for ((i = 0; i < COUNT; i++)); do . ./script.sh; done; }
reopen_check() { prints_what_the_original_does reopen_run; }

grep_prepare() { make_tree; }
grep_run() { grep -r file tree; }
grep_check() { prints_what_the_original_does grep_run; }

regrep_prepare() { make_tree; }
regrep_setup() { warm grep_and_rest; }
regrep_run() { grep_run; }
regrep_check() { grep_check; }
grep_and_rest() { grep_run && sleep 3; }

read_prepare() { make_data "$COUNT"; }
read_run() { dd if=data.bin of=/dev/null bs=16K status=none; }
read_check() { data_reads_right; }

write_prepare() { make_data "$COUNT"; }
write_run() { dd if="$MASTER/data.bin" of="$OUT/data.bin" bs=16K conv=fsync status=none; }
write_stored() { data_is_stored; }

reread_prepare() { make_data "$COUNT"; }
reread_setup() { warm reread_run; }
reread_run() { dd if=data.bin of=/dev/null bs=128K status=none; }
reread_check() { data_reads_right; }

stat_prepare() { COUNT=30 make_tree; }
stat_setup() { warm stat_run; }
stat_run() {
  perl -e '$bytes += -s "tree/folder0/file" . $_ % 30 . ".txt" for 1 .. shift; print $bytes' "$COUNT"
}
stat_check() { prints_what_the_original_does stat_run; }

untar_prepare() { make_tree && tar -cf tree.tar tree; }
untar_run() { tar -xf "$MASTER/tree.tar" -C "$OUT" --no-same-owner; }
untar_stored() { diff -r "$MASTER/tree" "$STORED/tree"; }

# The index must be as valid on each mount as on the local disk, or git would read every file.
git_prepare() {
  copy_sources
  git init -q --template=
  git config core.checkStat minimal
  git config core.trustCtime false
  git config core.fileMode false
  find . -name '*.java' -exec touch -d yesterday {} +
  git add .
  git -c user.name=bench -c user.email=bench@localhost commit -qm sources
  git gc -q
  echo new >untracked.txt
}
git_run() { git --no-optional-locks -c safe.directory='*' status --porcelain; }
git_check() { prints_what_the_original_does git_run; }

compile_into() {
  local files
  mapfile -t files < <(find leasefs -name '*.java' | sort)
  javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC -proc:none -nowarn -encoding UTF-8 \
    -cp "$LIBRARIES" -d "$1" "${files[@]}"
}
build_prepare() { copy_sources && compile_into expected; }
build_run() { compile_into "$OUT/classes"; }
build_stored() { diff -r "$MASTER/expected" "$STORED/classes"; }

sqlite_prepare() {
  echo 'create table numbers(n);' >commits.sql
  seq -f 'insert into numbers values(%g);' "$COUNT" >>commits.sql
}
sqlite_run() { sqlite3 -bail "$OUT/numbers.db" <"$MASTER/commits.sql"; }
sqlite_stored() {
  local query='pragma integrity_check; select sum(n) from numbers'
  [[ $(sqlite3 "file:$STORED/numbers.db?immutable=1" "$query") == ok$'\n'$((COUNT * (COUNT + 1) / 2)) ]]
}

random_prepare() { make_data 128; }
random_run() {
  perl -e 'srand 1; open my $file, "<", "data.bin" or die $!;
    for (1 .. shift) {
      sysseek $file, 4096 * int rand 128 * 256, 0;
      sysread($file, my $block, 4096) == 4096 or die "short read";
      print unpack("%32N*", $block), "\n";
    }' "$COUNT"
}
random_check() { prints_what_the_original_does random_run; }

# The two take turns, and each must read what the other has just written.
fight_setup() {
  printf '%08d\n' 0 >"$OUT/turn.txt"
  until [[ -s $STORED/turn.txt ]] || ((SECONDS > 10)); do sleep 0.1; done # rclone uploads later
}
fight_run() {
  local sides=("$PEER" "$OUT") turn
  for ((i = 0; i < COUNT; i++)); do
    read -r turn <"${sides[i % 2]}/turn.txt"
    ((10#$turn == i)) || { echo "read stale bytes on turn $i" >&2 && return 1; }
    printf '%08d\n' $((i + 1)) 1<>"${sides[i % 2]}/turn.txt"
  done
}
fight_stored() { printf '%08d\n' "$COUNT" | cmp - "$STORED/turn.txt"; }

# For smbclient, $IN and $OUT are paths within the share, and $CLIENT holds its arguments. Its
# time comes from the rate that it reports, which leaves out its start and login.
smb() {
  local arguments report
  mapfile -t arguments <<<"$CLIENT"
  if ! report=$(smbclient "${arguments[@]}" -c "$1" 2>&1) ||
    [[ ! $report =~ \(average\ ([0-9]+) ]]; then
    echo "$report" >&2 && return 1
  fi
  micros=$((COUNT * 1024 * 1000000 / BASH_REMATCH[1]))
}

# A virtual machine can be slow to hand out memory that has lain free, as it has after a remount.
# This gives every contender, and the server, freshly used memory.
touch_memory() { cat "$MASTER/data.bin" "$MASTER/data.bin" >"$PRINTED" && rm "$PRINTED"; }

get_prepare() { make_data "$COUNT"; }
get_setup() { touch_memory; }
get_run() {
  if [[ $CONTENDER == smbclient ]]; then
    smb "get \"$IN/data.bin\" /dev/null"
  else
    dd if=data.bin of=/dev/null bs=1M status=none
  fi
}
get_check() { data_reads_right; }

put_prepare() { make_data "$COUNT"; }
put_setup() { touch_memory; }
put_run() {
  if [[ $CONTENDER == smbclient ]]; then
    smb "put \"$MASTER/data.bin\" \"$OUT/data.bin\""
  else
    dd if="$MASTER/data.bin" of="$OUT/data.bin" bs=1M status=none
  fi
}
put_stored() { data_is_stored; }

list_prepare() { mkdir many && seq -f many/entry%g.txt "$COUNT" | xargs touch; }
list_run() { find many -type f -printf '%f %s\n'; }
list_check() { prints_what_the_original_does list_run; }
