#!/usr/bin/env bash
# Diarizes one stage at a time, with a Kaldi or NIST file between each and the next, and checks
# that the result is that of `spkr diarize`.
#
#   egs/demo/run.sh [--recipe NAME] [--hop SECONDS] [--stage N] [--exp DIR] [--nj N] [DATA_DIR]
#
# DATA_DIR needs a wav.scp. Without it, a conversation of synthetic voices is made.
# --hop is the recipe's frame shift, which tables do not store.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

recipe=default
hop=0.01
stage=0
exp=$here/exp
. "$here/../utils/options.sh"
data=${1:-$exp/data}
mkdir -p "$exp"

steps=$(spkr recipes "$recipe")
has() { [[ $steps == *"[$1]"* ]]; }
run() { spkr run-stage "$1" --nj "$nj" --recipe "$recipe" "${pass[@]}" "${@:2}"; }

speech=$exp/speech
[[ ! -f $data/segments ]] || speech=$data/segments
timing=(--speech "$speech" --hop "$hop")
context=("${timing[@]}")
! has spatial || context+=(--spatial "ark:$exp/spatial.ark")
pass=()
turns=()
# In a recipe with a draft, only the embedding hears the second features.
cheap=$exp
! has draft_feature || cheap=$exp/draft

features() {
  mkdir -p "$1"
  run compute-feats "scp:$data/wav.scp" "ark:$1/raw.ark"
  run transform-feats "ark:$1/raw.ark" "ark,scp:$1/feats.ark,$1/feats.scp"
}

# From the features in a folder to its final.rttm. The rest are flags for resegment.
label() {
  local dir=$1 prefix=${pass:+draft_} feats=scp:$cheap/feats.scp
  local inputs=(--feats "$feats" "${context[@]}")
  run segment-speech "${timing[@]}" "${turns[@]}" "$feats" "$dir/segments"
  if has "${prefix}embedding"; then
    run extract-vectors "${context[@]}" --statistics "ark:$dir/statistics.ark" \
      "scp:$dir/feats.scp" "$dir/segments" "ark:$dir/vectors.ark"
    inputs+=(--vectors "ark:$dir/vectors.ark" --statistics "ark:$dir/statistics.ark")
  fi
  if has "${prefix}initialisation"; then
    run initialise-clusters "${inputs[@]}" "$dir/segments" "ark,t:$dir/start"
    inputs+=(--start "ark:$dir/start")
  fi
  run cluster "${inputs[@]}" "${turns[@]}" "$dir/segments" "ark,t:$dir/labels"
  spkr run-stage make-rttm "${timing[@]}" "$dir/segments" "ark:$dir/labels" "$dir/clusters.rttm"
  run resegment "${context[@]}" "${@:2}" "$feats" "$dir/clusters.rttm" "$dir/final.rttm"
}

if ((stage <= 0 && $# == 0)); then
  python "$here/synthesise.py" "$data/conversation.wav"
  mv "$data/conversation.rttm" "$data/ref.rttm"
  echo "conversation $data/conversation.wav" >"$data/wav.scp"
fi

if ((stage <= 1)); then
  spkr validate "$data"
  features "$exp"
  ! has spatial || run compute-spatial "scp:$data/wav.scp" "ark:$exp/spatial.ark"
  [[ -f $data/segments ]] || run detect-speech "scp:$data/wav.scp" "$speech"
fi

if has draft_feature; then
  if ((stage <= 2)); then
    pass=(--draft)
    features "$exp/draft"
    label "$exp/draft"
    pass=()
  fi
  turns=(--turns "$exp/draft/final.rttm")
fi

if ((stage <= 3)); then
  bridge=$(sed -n 's/^bridge = //p' <<<"$steps")
  [[ ! -f $data/segments ]] || bridge=0
  label "$exp" --bridge "$bridge"
fi

spkr diarize "$data" --recipe "$recipe" --nj "$nj" -o "$exp/direct.rttm"
diff "$exp/direct.rttm" "$exp/final.rttm"
echo "The stages and 'spkr diarize' agree: $exp/final.rttm"
[[ ! -f $data/ref.rttm ]] || spkr eval der "$data/ref.rttm" "$exp/final.rttm" --collar 0.25
