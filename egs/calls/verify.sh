#!/usr/bin/env bash
# Verification on two-speaker calls, after each of several diarizations.
#
#   egs/calls/verify.sh [--exp DIR] [--model DIR] [--nj N] DATA_DIR HYP.rttm...
#
# DATA_DIR needs wav.scp and ref.rttm, whose labels name the same person in every call. Each side
# of each call is enrolled, and tested against every other call, by the built-in model or --model.
# Scores that are in --exp are not made again.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

exp=$here/exp/verify
model=
. "$here/../utils/options.sh"
if (($# < 2)); then
  echo "usage: $0 [options] DATA_DIR HYP.rttm..." >&2
  exit 2
fi
data=$1
mkdir -p "$exp"/{data,twice}

# A side is its whole call under another id; the reference tells where its speaker talks.
awk '{ $2 = $2 "-" $8; print }' "$data/ref.rttm" >"$exp/sides.rttm"
awk '{ print $2 "-" $8, $2, $8 }' "$data/ref.rttm" | sort -u >"$exp/sides"
# A path that starts from the data directory would not be found from the new one.
while read -r call path; do
  [[ ! -f $data/$path ]] || path=$(cd "$data" && pwd)/$path
  echo "$call $path"
done <"$data/wav.scp" |
  awk 'NR == FNR { print; call = $1; $1 = ""; path[call] = $0; next } { print $1 path[$2] }' \
    - "$exp/sides" >"$exp/data/wav.scp"
awk 'NR == FNR { calls[$2]; talks[$2, $3]; next }
  { for (call in calls) if (call != $2) print $1, call, ((call, $3) in talks ? "" : "non") "target" }' \
  "$exp/sides" "$exp/sides" | sort >"$exp/trials"
awk '{ $8 = "anyone"; print }' "$data/ref.rttm" >"$exp/none.rttm"

verify=(spkr verify --data "$exp/data" --diarize both --diarizer "$exp/turns.rttm" --nj "$nj")
[[ -z $model ]] || verify+=(--model "$model")

# score NAME RTTM...
score() {
  cat "${@:2}" >"$exp/turns.rttm"
  [[ -f $exp/$1.scores ]] ||
    "${verify[@]}" --trials "$exp/trials" --enroll-hints "$exp/sides.rttm" -o "$exp/$1.scores"
  spkr eval eer "$exp/$1.scores" "$exp/trials" | awk '$1 == "EER" { printf " %s |", $2 }'
}

echo "| Diarization | EER, clean enrolment | EER, both diarized |"
echo "|---|---|---|"
for rttm in "$exp/none.rttm" "$data/ref.rttm" "${@:2}"; do
  name=$(basename "$rttm" .rttm)
  awk 'NR == FNR { sides[$2] = sides[$2] " " $1; next }
    { count = split(sides[$2], own, " "); for (n = 1; n <= count; n++) { $2 = own[n]; print } }' \
    "$exp/sides" "$rttm" >"$exp/enrolled.rttm"
  printf "| %s |" "$name"
  score "$name" "$rttm" "$exp/sides.rttm"
  score "$name-both" "$rttm" "$exp/enrolled.rttm"
  echo
done

for rttm in "${@:2}"; do
  name=$(basename "$rttm" .rttm)
  printf "\n%s, with clean enrolment:\n" "$name"
  spkr eval degradation "$exp/$name.scores" "$exp/ref.scores" "$exp/trials" "$data/ref.rttm" "$rttm"
done

# Each side is enrolled again together with its speaker's next, and tested on the calls of neither.
awk '$3 in last { print last[$3], $1, $2 } !($3 in first) { first[$3] = $1 " " $2 } { last[$3] = $1 }
  END { for (who in last) if (index(first[who], last[who] " ") != 1) print last[who], first[who] }' \
  "$exp/sides" | sort >"$exp/partners"
awk 'NR == FNR { call[$1] = $3; next } $1 in call && $2 != call[$1]' \
  "$exp/partners" "$exp/trials" >"$exp/twice/trials"
awk '{ print $1 "+1", $1; print $1 "+2", $2 }' "$exp/partners" >"$exp/copies"
awk '{ print $1, substr($1, 1, length($1) - 2) }' "$exp/copies" >"$exp/twice/utt2spk"

# copied COLUMN FILE: the lines of each side, under the ids of its copies.
copied() {
  awk -v at="$1" 'NR == FNR { ids[$2] = ids[$2] " " $1; next }
    { count = split(ids[$at], own, " "); for (n = 1; n <= count; n++) { $at = own[n]; print } }' \
    "$exp/copies" "$2"
}
copied 1 "$exp/data/wav.scp" >"$exp/twice/wav.scp"
copied 2 "$exp/sides.rttm" | cat - "$data/ref.rttm" >"$exp/turns.rttm"
[[ -f $exp/ref-twice.scores ]] ||
  "${verify[@]}" --enroll-data "$exp/twice" --trials "$exp/twice/trials" -o "$exp/ref-twice.scores"
printf "\nWith the reference's turns, and one or two recordings to enrol:\n"
for name in ref ref-twice; do
  spkr eval eer "$exp/$name.scores" "$exp/twice/trials" | awk '$1 == "EER"'
done
