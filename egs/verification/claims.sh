#!/usr/bin/env bash
# Measures the verification claims of Ahmed (2019) with small models, and prints a table.
#
#   egs/verification/claims.sh [--rows REGEX] [--every N] [--recipe FILE] [--exp DIR] [--nj N] CORPUS
#   egs/verification/claims.sh [options] TRAIN_DIR TEST_DIR
#
# CORPUS holds the data directories train and eval. The test directory needs a file of trials.
# Each row changes conf/claims.toml in one respect. A row whose scores are in --exp is not run
# again, so give another --exp for other data or another recipe.
# The row "frames" trains nothing: it is a second table, from diagnostics.py.
# --every N saves time: it keeps one in N of each speaker's utterances, and the trials among them.
# It needs the test directory's utt2spk, and trials in Kaldi's form.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

rows=.
every=1
recipe=$here/conf/claims.toml
exp=$here/exp/claims
. "$here/../utils/options.sh"
. "$here/data.sh"
mkdir -p "$exp"

# report NAME
report() {
  spkr eval eer "$exp/$1.scores" "$test/trials" |
    awk -v name="$1" '{ got[$1] = $2 } END { print "| " name " | " got["EER"] " | " got["minDCF"] " |" }'
}

# row NAME STEP.OPTION=VALUE...
row() {
  local name=$1 settings=("${@:2}")
  [[ $name =~ $rows ]] || return 0
  if [[ ! -f $exp/$name.scores ]]; then
    [[ -f $exp/$name/model.json ]] ||
      spkr train "$train" "$exp/$name" --recipe "$recipe" --nj "$nj" "${settings[@]/#/--set=}"
    # Scores are also written when some utterances fail, and those must not pass for a whole row.
    spkr verify --data "$test" --trials "$test/trials" --model "$exp/$name" --nj "$nj" \
      -o "$exp/$name.part"
    mv "$exp/$name.part" "$exp/$name.scores"
  fi
  report "$name"
}

# needs NAME ROW...
needs() {
  [[ $1 =~ $rows ]] || return 0
  local other
  for other in "${@:2}"; do
    if [[ ! -f $exp/$other.scores ]]; then
      echo "$0: $1 needs the row $other. Add it to --rows." >&2
      exit 2
    fi
  done
}

# averaged NAME ROW ROW
averaged() {
  [[ $1 =~ $rows ]] || return 0
  needs "$@"
  spkr run-stage fuse-scores --method mean "$exp/$2.scores" "$exp/$3.scores" "$exp/$1.scores"
  report "$1"
}

# subset FROM TO CONDITION: keeps the utterances whose number n within their speaker, from 0,
# meets an awk condition.
subset() {
  local by_utterance=wav.scp
  mkdir -p "$2"
  awk -v every="$every" "{ n = seen[\$2]++ } $3" "$1/utt2spk" >"$2/utt2spk"
  if [[ -f $1/segments ]]; then
    by_utterance=segments
    cp "$1/wav.scp" "$2/wav.scp"
  fi
  awk 'NR == FNR { kept[$1]; next } $1 in kept' "$2/utt2spk" "$1/$by_utterance" >"$2/$by_utterance"
}

if ((every > 1)); then
  subset "$train" "$exp/train" "n % every == 0"
  subset "$test" "$exp/test" "n % every == 0"
  awk 'NR == FNR { kept[$1]; kept[$2]; next } $1 in kept && $2 in kept' \
    "$exp/test/utt2spk" "$test/trials" >"$exp/test/trials"
  train=$exp/train test=$exp/test
fi

oe=(feature.method=oe-mfcc feature.high_freq=7000)
blocks=(feature.method=block-mfcc feature.taper=multipeak feature.high_freq=7000)
both=("feature.method=oe-mfcc,lpcc" feature.oe-mfcc.high_freq=7000 feature.lpcc.taper=multipeak)
# Naming the methods anew clears the recipe's options.
plain_both=("feature.method=mfcc,lpcc" feature.lpcc.taper=multipeak
  feature.mfcc.{taper=multipeak,num_ceps=13,high_freq=7000,deltas=2})
pca=("${both[@]}" fusion.method=pca fusion.dimension=50)
split=(augmentation.method=split-noise augmentation.noise=false)

echo "| Row | EER | minDCF |"
echo "|---|---|---|"

row mfcc-multipeak embedding.seed=0
row mfcc-multipeak-seed1 embedding.seed=1
row mfcc-hamming feature.taper=hamming
row mfcc-sine feature.taper=sine
row mfcc-thomson feature.taper=thomson
row lpcc-hamming feature.method=lpcc
for taper in multipeak sine thomson; do
  row "lpcc-$taper" feature.method=lpcc "feature.taper=$taper"
done
row lpcc-8-tapers feature.method=lpcc feature.taper=multipeak feature.num_tapers=8

# Blocks and odd-even have 28 filters, unless named for 20.
row mfcc-20 feature.num_filters=20 feature.num_ceps=19
row mfcc-28 feature.num_filters=28 feature.num_ceps=27
for kind in nobt obt; do
  row "blocks-$kind" "${blocks[@]}" "feature.blocks=$kind"
  row "blocks-$kind-20" "${blocks[@]}" "feature.blocks=$kind" feature.num_filters=20
done
row odd-even "${oe[@]}"
row odd-even-20 "${oe[@]}" feature.num_filters=20 feature.num_ceps=9
row odd-even-hamming "${oe[@]}" feature.taper=hamming

row fusion-concatenate "${both[@]}" fusion.method=concatenate
averaged fusion-scores odd-even lpcc-multipeak
for variant in cv wcv cr wcr; do
  row "pca-$variant" "${pca[@]}" "fusion.variant=$variant"
done
row pca-wcr-seed1 "${pca[@]}" fusion.variant=wcr embedding.seed=1
row pca-wcr-all "${both[@]}" fusion.method=pca fusion.variant=wcr fusion.dimension=115
row pca-wcr-per-utterance "${pca[@]}" fusion.variant=wcr fusion.per_utterance=true
row pca-wcr-rnn "${pca[@]}" fusion.variant=wcr fusion.solver=rnn
row pca-wcr-power "${pca[@]}" fusion.variant=wcr fusion.solver=power
row mfcc-wcr transform.method=pca transform.variant=wcr transform.dimension=35
row odd-even-wcr "${oe[@]}" transform.method=pca transform.variant=wcr transform.dimension=45
row mfcc-lpcc "${plain_both[@]}" fusion.method=concatenate
row mfcc-lpcc-wcr "${plain_both[@]}" fusion.method=pca fusion.variant=wcr fusion.dimension=45

row all-split "${split[@]}"
row all-split-noise augmentation.method=split-noise

subset "$train" "$exp/one-each" "n == 0"
train=$exp/one-each
# One vector a speaker cannot train LDA or PLDA, which leaves the cosine.
row one-cosine projection.method=none scoring.method=cosine
row one-split "${split[@]}"
row one-split-noise augmentation.method=split-noise
for snr in 10 20 40; do
  row "one-noise-$snr" augmentation.method=split-noise "augmentation.snr=$snr"
done

# A step is kept from the noisy copies by loading it from a row that had none.
clean=embedding.load=$exp/one-split/embedding.npz
needs one-noise-plda one-split
row one-noise-plda augmentation.method=split-noise "$clean" \
  "projection.lda.load=$exp/one-split/projection-1.npz"
needs one-noise-lda-plda one-split
row one-noise-lda-plda augmentation.method=split-noise "$clean"
needs one-noise-lda one-split one-noise-lda-plda
row one-noise-lda "${split[@]}" "$clean" \
  "projection.lda.load=$exp/one-noise-lda-plda/projection-1.npz"

if [[ frames =~ $rows ]]; then
  echo
  python "$here/diagnostics.py" "$train" "$exp/frames"
fi
