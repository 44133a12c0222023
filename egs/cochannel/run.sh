#!/usr/bin/env bash
# The methods of Shokouhi (2017): detecting a second voice, verifying in spite of it, and ILP.
#
#   egs/cochannel/run.sh [--stage N] [--last-stage N] [--rows REGEX] [--exp DIR] [--nj N] CORPUS
#
# CORPUS holds the data directories train, eval, talks and real. The ids of eval are
# READER-CHAPTER-NUMBER. Only what the chosen rows need is made. What is in --exp is not made again,
# so give another --exp for other data.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

stage=1
last_stage=9
rows=.
exp=$here/exp
. "$here/../utils/options.sh"
if (($# != 1)); then
  echo "usage: $0 [options] CORPUS" >&2
  exit 2
fi
corpus=$1
for file in train/wav.scp eval/trials talks/ref.rttm real/ref.rttm; do
  if [[ ! -f $corpus/$file ]]; then
    echo "$0: there is no $corpus/$file. See --help." >&2
    exit 2
  fi
done
trials=$corpus/eval/trials
cues=(kurtosis flatness sapvr pyknogram gsfm)
five=$(IFS=,; echo "${cues[*]}")
mkdir -p "$exp"

at() { ((stage <= $1 && $1 <= last_stage)); }
run() { spkr run-stage "$1" --nj "$nj" "${@:2}"; }

# show ROW LABEL: prints the figure that follows LABEL in the report of spkr eval.
show() { awk -v row="$1" -v label="$2" '$1 == label { sub("%", ""); print "| " row " | " $2 " |" }'; }

# mix NAME SET EVERY [FLAG]...: from one in EVERY of the set's utterances.
mix() {
  mkdir -p "$exp/$1/from"
  for list in wav.scp utt2spk; do
    awk -v every="$3" 'NR % every == 0' "$corpus/$2/$list" >"$exp/$1/from/$list"
  done
  run mix-speakers "${@:4}" "$exp/$1/from" "$exp/$1"
}

# data NAME: makes that data directory, and sets dir to it.
data() {
  local short=(--rate 8000 --level=-30 --seconds 2 --sir "0,100") value=${1#*-} list seed
  if [[ $1 == train || $1 == eval ]]; then
    dir=$corpus/$1
    return
  fi
  [[ -f $exp/$1/wav.scp ]] || case $1 in
    short-train) mix "$1" train 2 "${short[@]}" ;;
    sir-0) mix "$1" eval 3 "${short[@]}" ;;
    seconds-*) mix "$1" eval 3 "${short[@]}" --seconds "$value" ;;
    sir-*) mix "$1" eval 12 "${short[@]}" --sir "$value,100" ;;
    snr-*) mix "$1" eval 12 "${short[@]}" --snr "$value" ;;
    louder) mix "$1" eval 12 "${short[@]}" --keep-level=false ;;
    real) run select-channels --method downmix --set audio.rates=8000 "$corpus/real/wav.scp" "$exp/real" ;;
    train-mixed) mix "$1" train 1 --sir 0,100 ;;
    train-0) mix "$1" train 1 --sir 0 ;;
    train-five) mix "$1" train 1 --sir 0,5,10,20,100 ;;
    train-[123]) mix "$1" train 1 --sir 0,5,10 --seed "$value" ;;
    train-many)
      for seed in 1 2 3; do data "train-$seed"; done
      mkdir -p "$exp/$1"
      for list in utt2spk wav.scp; do
        awk 'FNR == 1 { copy++ } { $1 = $1 "-" copy; print }' "$corpus/train/$list" "$exp"/train-{1,2,3}/"$list" \
          >"$exp/$1/$list"
      done
      ;;
    eval-any) mix "$1" eval 3 --sir 0,3,6,100 ;;
    eval-*) mix "$1" eval 1 --sir "$value" ;;
    call-* | overlap-*) python "$here/converse.py" "$value" "$corpus/eval" "$exp"/{call,overlap}-"$value" ;;
  esac
  dir=$exp/$1
}

# model NAME: trains that verifier. Most are back ends on the clean system's i-vectors.
model() {
  [[ ! -f $exp/$1/model.json ]] || return 0
  local from=train method=simplified-plda flags=(--recipe ivector)
  case $1 in
    gmm) flags=(--recipe gmm-ubm) ;;
    ivector) ;;
    many) from=train-many flags+=(--set scoring.method=mixed-plda --set scoring.normalize_length=false) ;;
    *)
      case $1 in
        mixed*) method=mixed-plda ;;
        dual) method=dual-plda ;;
        weighted* | tied*) method=${1%-*}-caplda ;;
      esac
      case $1 in
        *mixed | dual) from=train-mixed ;;
        mixed-*) from=train-${1#*-} ;;
      esac
      flags+=(--start-from "$exp/ivector" --set={scoring.method="$method",scoring.normalize_length=false})
      [[ $1 != weighted-1 ]] || flags+=(--set scoring.between_weight=1)
      model ivector
      ;;
  esac
  data "$from"
  spkr train "$dir" "$exp/$1" "${flags[@]}" --nj "$nj"
}

# detect DATA CUE
detect() {
  [[ $1-$2 =~ $rows ]] || return 0
  local scores=$exp/$1-$2.ark how=(compute-feats --method "$2") truth=("$exp/$1/overlap.rttm" --whole)
  case $2 in
    log) how=(compute-feats --method pyknogram --log) ;;
    five | fused)
      how=(--method overlap)
      [[ $2 == fused ]] || how+=(--cues "$five")
      data short-train
      [[ -f $exp/$2.npz ]] || run train-detection "${how[@]}" "$dir"/{wav.scp,overlap.rttm} "$exp/$2.npz"
      how=(score-frames "${how[@]}" --load "$exp/$2.npz")
      ;;
  esac
  data "$1"
  [[ -f $scores ]] || run "${how[@]}" "$dir/wav.scp" "ark:$scores"
  [[ $1 != real ]] || truth=("$corpus/real/ref.rttm" --overlaps --window 2)
  spkr eval detection "ark:$scores" "${truth[@]}" | show "$1-$2" eer
}

# score NAME MODEL DATA TRIALS [FLAG]...
score() {
  [[ ! -f $exp/$1.scores ]] || return 0
  model "$2"
  data "$3"
  spkr verify --model "$exp/$2" --data "$dir" --trials "$4" "${@:5}" --nj "$nj" -o "$exp/$1.scores"
}

# verify NAME MODEL DATA TRIALS [FLAG]...
verify() {
  [[ $1 =~ $rows ]] || return 0
  score "$@"
  spkr eval eer "$exp/$1.scores" "$4" | show "$1" EER
}

# system MODEL DATA...
system() {
  for test in "${@:2}"; do verify "$1/$test" "$1" "$test" "$trials"; done
}

# by_chapter DATA: sets dir to a copy in which each chapter is a speaker to enrol.
by_chapter() {
  data "$1"
  mkdir -p "$exp/chapters-$1"
  cp "$dir/wav.scp" "$exp/chapters-$1"
  dir=$exp/chapters-$1
  awk '{ chapter = $1; sub(/-[^-]*$/, "", chapter); print $1, chapter }' "$dir/wav.scp" >"$dir/utt2spk"
}

# enrolled NAME ENROLMENT_DATA TEST_DATA
enrolled() {
  [[ $1 =~ $rows ]] || return 0
  by_chapter "$2"
  verify "$1" gmm "$3" "$exp/trials-chapters" --enroll-data "$dir"
}

# stack SIDE [CUE]...: Q-stack on those cues, or on the true labels, learnt on half the readers.
stack() {
  [[ stack-$1 =~ $rows ]] || return 0
  local flags=(--method q-stack --side-info "ark:$exp/side-$1.ark") tables=() half cue
  by_chapter eval
  data eval-any
  awk -v out="$exp/trials" 'NR == FNR { kept[$1]; next }
    $2 in kept && $1 % 2 == $2 % 2 { print >(out "-" $1 % 2) }' "$dir/wav.scp" "$exp/trials-chapters"
  for half in 0 1; do
    score "half-$half" gmm eval-any "$exp/trials-$half" --enroll-data "$exp/chapters-eval"
  done
  if [[ $1 == none ]]; then
    cp "$exp/half-1.scores" "$exp/stack-none.scores"
  elif [[ ! -f $exp/stack-$1.scores ]]; then
    for cue in "${@:2}"; do
      tables+=("ark:$exp/side-$cue.ark")
      [[ -f $exp/side-$cue.ark ]] || run compute-feats --method "$cue" "$exp/eval-any/wav.scp" "ark:$exp/side-$cue.ark"
    done
    case $1 in
      four) run fuse-feats --method concatenate "${tables[@]}" "ark:$exp/side-four.ark" ;;
      truth) awk '{ print $1, "[\n" ($2 < 100), "]" }' "$exp/eval-any/utt2sir" >"$exp/side-truth.ark" ;;
    esac
    spkr run-stage train-fusion "${flags[@]}" "$exp/trials-0" "$exp/half-0.scores" "$exp/stack-$1.npz"
    spkr run-stage fuse-scores "${flags[@]}" --load "$exp/stack-$1.npz" "$exp/half-1.scores" "$exp/stack-$1.scores"
  fi
  spkr eval eer "$exp/stack-$1.scores" "$exp/trials-1" | show "stack-$1" EER
}

# distances SET SCORING: recipe ilp as far as the scores, and then the limit that suits them.
distances() {
  local out=$exp/ilp-$1 speech=(--speech "$corpus/$1/segments" --hop 0.02) how=(--recipe ilp)
  if [[ ! -f $out/vectors.ark ]]; then
    mkdir -p "$out"
    run compute-feats "${how[@]}" "$corpus/$1/wav.scp" ark:- | run transform-feats "${how[@]}" ark:- "ark:$out/feats.ark"
    run segment-speech "${how[@]}" "${speech[@]}" "ark:$out/feats.ark" "$out/segments"
    run extract-vectors "${how[@]}" "${speech[@]}" "ark:$out/feats.ark" "$out/segments" "ark:$out/vectors.ark"
  fi
  case $2 in
    plda) ;;
    conditional-bayes)
      [[ -f $exp/$2/model.json ]] || spkr train "$corpus/train" "$exp/$2" "${how[@]}" --set scoring.method="$2" --nj "$nj"
      how=(--model "$exp/$2")
      ;;
    *) how=(--method "$2") ;;
  esac
  run score-dense "${how[@]}" "$out/segments" "ark:$out/vectors.ark" "ark:$out/$2.ark"
  python "$here/limits.py" "$2" "$corpus/$1/ref.rttm" "$out"
}

# diarize SET SCORING|recipe
diarize() {
  [[ ilp-$1/$2 =~ $rows ]] || return 0
  local rttm=$exp/ilp-$1/$2.rttm
  [[ -f $rttm ]] || case $2 in
    recipe) spkr diarize "$corpus/$1" --recipe ilp --nj "$nj" -o "$rttm" ;;
    *) distances "$@" ;;
  esac
  spkr eval der "$corpus/$1/ref.rttm" "$rttm" --collar 0.25 --skip-overlap | show "ilp-$1/$2" total
}

echo "| Row | Error % |"
echo "|---|---|"

if at 1; then
  for condition in sir-{0,3,6,9} snr-{20,0,-10} louder seconds-0.5 real; do
    for cue in "${cues[@]}" log five fused; do detect "$condition" "$cue"; done
  done
fi

if at 2; then
  system clean eval eval-{10,0} overlap-0 call-{20,0}
  for name in mixed dual weighted weighted-mixed tied ivector; do system "$name" eval eval-{10,0}; done
  for name in mixed-0 mixed-five weighted-1 tied-mixed; do system "$name" eval-0; done
  verify diarized clean eval-0 "$trials" --diarize both --diarizer fast --num-speakers 2
fi

# GMM-UBM. As in the thesis, a model is enrolled on many utterances, each with its own interferer.
if at 3; then
  awk '{ sub(/-[^-]*$/, "", $1) } !seen[$1, $2]++' "$trials" >"$exp/trials-chapters"
  enrolled gmm/clean eval eval
  enrolled gmm/test-0 eval eval-0
  enrolled gmm/enrol-0 eval-0 eval
  stack none
  stack truth
  stack four "${cues[@]::4}"
  for cue in "${cues[@]::4}"; do stack "$cue" "$cue"; done
fi

# Beyond the thesis: three interferers for each utterance, and the extractor trained on them too.
if at 4; then
  system many eval eval-{10,0}
fi

if at 5; then
  for name in talks real; do
    for scoring in recipe plda cosine euclidean mahalanobis conditional-bayes; do diarize "$name" "$scoring"; done
  done
fi

if at 6 && [[ words =~ $rows ]]; then
  python "$here/words.py" "$exp/words"
fi
