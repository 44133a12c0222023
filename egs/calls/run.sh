#!/usr/bin/env bash
# The methods of Vaquero (2011) on telephone calls, from training to linking.
#
#   egs/calls/run.sh [--stage N] [--last-stage N] [--exp DIR] [--nj N] CORPUS
#
# CORPUS holds the data directories train-8k, calls-train, calls, real-calls and talks.
# Models and RTTMs that are in --exp are not made again, so give another --exp for other data.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

stage=0
last_stage=9
exp=$here/exp
. "$here/../utils/options.sh"
if (($# != 1)); then
  echo "usage: $0 [options] CORPUS" >&2
  exit 2
fi
corpus=$1
calls=$corpus/calls
mkdir -p "$exp"

at() { ((stage <= $1 && $1 <= last_stage)); }

# train NAME DATA_DIR RECIPE [FLAG]...
train() { [[ -f $exp/$1/model.json ]] || spkr train "$2" "$exp/$1" --recipe "$3" --nj "$nj" "${@:4}"; }

# row NAME DATA_DIR [FLAG]...: prints its DER, and the speakers found of those there are.
row() {
  if [[ ! -f $exp/$1.rttm ]]; then
    spkr diarize "$2" "${@:3}" --nj "$nj" -o "$exp/$1.part"
    mv "$exp/$1.part" "$exp/$1.rttm"
  fi
  spkr eval der "$2/ref.rttm" "$exp/$1.rttm" --collar 0.25 --skip-overlap |
    awk -v name="$1" '$1 == "total" { print "| " name " | " $2 " | " $NF " of " $(NF - 1) " |" }'
}

# accepted NAME: keeps the turns of the calls that the detector trusts.
accepted() {
  awk 'NR == FNR { if (FNR > 1 && $2 >= 0) kept[$1]; next } $2 in kept' \
    "$exp/$1.tsv" "$exp/$1.rttm" >"$exp/$1-accepted.rttm"
}

main=(--model "$exp/two-speaker")
shared=(--start-from "$exp/two-speaker")
# Unless told the count, a two-speaker recipe may end with one speaker. The thesis's cannot.
clean=("$calls" --num-speakers 2)
uncounted=("$exp/hard-calls" --speech "$exp/hard-calls/ref.rttm")
hard=("${uncounted[@]}" --num-speakers 2)

if at 0; then
  train two-speaker "$corpus/train-8k" two-speaker
  train light "$corpus/train-8k" two-speaker-light
  train speaker-factors "$corpus/train-8k" speaker-factors "${shared[@]}"
  for name in calls-train calls; do
    [[ -f $exp/hard-$name/wav.scp ]] || python "$here/degrade.py" "$corpus/$name" "$exp/hard-$name"
  done
fi

# steps PREFIX DATA_DIR [FLAG]...: the baseline, and two-speaker after each of its steps.
steps() {
  row "$1bic-ahc" "${@:2}" --recipe bic-ahc
  row "$1bic-soft" "${@:2}" --recipe bic-ahc --set resegmentation.soft=true
  row "$1light" "${@:2}" --model "$exp/light"
  row "$1start" "${@:2}" "${main[@]}" --set={clustering.max_rounds=0,resegmentation.method=none}
  row "$1core" "${@:2}" "${main[@]}" --set resegmentation.method=none
  row "$1viterbi" "${@:2}" "${main[@]}" --set resegmentation.soft=false
  row "$1two-speaker" "${@:2}" "${main[@]}"
}

if at 1; then
  steps "" "${clean[@]}"
  steps hard- "${hard[@]}"
  row real-bic-ahc "$corpus/real-calls" --num-speakers 2 --recipe bic-ahc
  row real-two-speaker "$corpus/real-calls" --num-speakers 2 "${main[@]}"
  row speaker-factors "$calls" --model "$exp/speaker-factors"
  row t-test "$calls" --model "$exp/speaker-factors" --set clustering.stopping=t-test
  for model in two-speaker speaker-factors; do
    row "talks-$model" "$corpus/talks" --reco2num-spk "$corpus/talks/reco2num_spk" --model "$exp/$model"
  done
fi

if at 2; then
  train select "$exp/hard-calls-train" two-speaker-select "${shared[@]}" \
    --rttm "$exp/hard-calls-train/ref.rttm"
  for data in "$calls" "$exp/hard-calls"; do
    for search in none slices; do
      name=$(basename "$data")-$search
      row "$name" "$data" --speech "$data/ref.rttm" --num-speakers 2 --model "$exp/select" \
        --set "search.method=$search" --confidence "$exp/$name.tsv"
      spkr eval confidence "$data/ref.rttm" "$exp/$name.rttm" "$exp/$name.tsv"
      accepted "$name"
    done
  done
fi

# link NAME DATA_DIR RTTM [FLAG]...
link() {
  [[ -f $exp/linked-$1.rttm ]] || spkr link "$2" --rttm "$3" "${@:4}" --nj "$nj" -o "$exp/linked-$1.rttm"
  echo "$1 $(spkr eval impurity "$2/ref.rttm" "$exp/linked-$1.rttm" --sides "$3" --json)"
}

# trees PREFIX DEVELOPMENT_DIR DATA_DIR: links after each diarizer, and among trusted calls alone.
trees() {
  # Linking needs a lower DER than verification does, so its detector is stricter (section 8.2.4).
  train "$1strict" "$2" two-speaker-select "${shared[@]}" --rttm "$2/ref.rttm" \
    --set={confidence.max_der=1,search.method=none}
  row "$1strict" "$3" --speech "$3/ref.rttm" --num-speakers 2 --model "$exp/$1strict" \
    --confidence "$exp/$1strict.tsv"
  accepted "$1strict"
  python "$here/trees.py" "$3" "$exp/$1trees" "$3/ref.rttm" \
    "$exp/$1"{two-speaker,bic-soft,strict-accepted}.rttm
}

if at 3; then
  trees "" "$corpus/calls-train" "$calls"
  trees hard- "$exp/hard-calls-train" "$exp/hard-calls"

  turns=$exp/two-speaker.rttm
  real=("$corpus/real-calls" "$exp/real-two-speaker.rttm")
  spkr link "$corpus/calls-train" "${main[@]}" --nj "$nj" --calibrate "$corpus/calls-train/ref.rttm"
  spkr link "$calls" --rttm "$turns" --nj "$nj" --calibrate "$calls/ref.rttm"
  spkr link "${real[0]}" --rttm "${real[1]}" --nj "$nj" --calibrate "${real[0]}/ref.rttm"
  link real-calls "${real[@]}"
  link calls "$calls" "$turns"
  link reliable "$calls" "$turns" --confidence "$exp/calls-none.tsv"
  joined=("$calls" "$turns" --join-sides)
  link tuned "${joined[@]}"
  link zero "${joined[@]}" --threshold 0
  for rule in t-test rho; do
    link "$rule" "${joined[@]}" --set "clustering.stopping=$rule"
  done
  bayes=("${joined[@]}" --set clustering.method=variational-bayes)
  link finest "${bayes[@]}"
  for concentration in 0.001 1000; do
    link "balanced-$concentration" "${bayes[@]}" \
      --set=clustering.{first=balanced,concentration=$concentration}
  done
fi

if at 4; then
  "$here/verify.sh" --exp "$exp/verify" --nj "$nj" "$calls" "$exp"/{bic-ahc,two-speaker}.rttm
  "$here/verify.sh" --exp "$exp/hard-verify" --nj "$nj" "$exp/hard-calls" \
    "$exp"/hard-{bic-ahc,two-speaker}.rttm
  "$here/stream.sh" --exp "$exp/stream" --nj "$nj" "$calls"
fi

# The variants run on the short and noisy calls, where there is error enough to tell them apart.
if at 5; then
  # tried NAME FLAG...
  tried() { row "$1" "${hard[@]}" "${main[@]}" "${@:2}"; }
  for start in kurtosis random; do
    tried "start-$start" --set "initialisation.method=$start"
  done
  tried start-unrefined --set=initialisation.{method=random,refine=false}
  tried start-bic --set=initialisation.{method=bic,dimensions=12}
  tried start-bic-factors --set=initialisation.{method=bic,on=vectors}

  tried one-round --set={clustering.max_rounds=1,resegmentation.method=none}
  # A chain can only be as long as the thesis's with a factor for every frame.
  for states in 01 10 20; do
    row "chain-$states" "${hard[@]}" --model "$exp/light" \
      --set={segmentation.length=0.01,clustering.min_turn=0.$states,resegmentation.method=none}
  done
  for states in 1 2 5 20; do
    tried "states-$states" --set "resegmentation.states=$states"
  done
  tried cepstra-12-deltas --set resegmentation.deltas=1
  tried cepstra-19 --set resegmentation.dimensions=19
  tried cepstra-19-deltas --set resegmentation.dimensions=none

  # variant NAME RECIPE [FLAG]...
  variant() {
    train "$1" "$corpus/train-8k" "${@:2}"
    row "$1" "${hard[@]}" --model "$exp/$1"
  }
  for window in 0.2 0.5 2; do
    row "window-$window" "${hard[@]}" --model "$exp/light" --set "embedding.window=$window"
  done
  for rank in 50 100; do
    variant "rank-$rank" two-speaker-light --set "embedding.rank=$rank"
  done
  variant plain two-speaker "${shared[@]}" --set projection.method=none
  variant wccn two-speaker "${shared[@]}" --set projection.dim=none
  variant lda two-speaker "${shared[@]}" --set projection.wccn=false
  variant by-speaker two-speaker "${shared[@]}" --set={projection.dim=none,training.per_utterance=}
  variant total-variability two-speaker --set={projection.method=none,embedding.pool_by=utterance}

  row merge-bic "${hard[@]}" --model "$exp/speaker-factors"
  row merge-threshold "${uncounted[@]}" --model "$exp/speaker-factors"
  [[ -s $exp/threshold ]] ||
    python "$here/threshold.py" "$exp/speaker-factors" "$exp/hard-calls-train" >"$exp/threshold"
  row merge-tuned "${uncounted[@]}" --model "$exp/speaker-factors" \
    --set "clustering.threshold=$(<"$exp/threshold")"
  row merge-t-test "${uncounted[@]}" --model "$exp/speaker-factors" --set clustering.stopping=t-test
  for metric in cosine euclidean; do
    row "merge-$metric" "${hard[@]}" --model "$exp/speaker-factors" \
      --set={clustering.metric=scoring,scoring.method="$metric"}
  done
  plda=(speaker-factors "${shared[@]}" --set={clustering.metric=scoring,scoring.method=plda})
  variant merge-plda "${plda[@]}"
  variant merge-intra-plda "${plda[@]}" --set training.per_utterance=projection,scoring
fi
