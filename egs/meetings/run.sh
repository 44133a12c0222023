#!/usr/bin/env bash
# Sets each selection, fusion and initialisation of Ahmed (2019) against its baseline.
#
#   egs/meetings/run.sh [--stage N] [--rows REGEX] [--exp DIR] [--nj N] DATA_DIR
#
# DATA_DIR needs a wav.scp with several microphones for each recording, segments and ref.rttm.
# A row whose RTTM is in --exp is not run again, so give another --exp for other data.
set -euo pipefail
here=$(dirname "$0")
. "$here/../cmd.sh"

stage=0
rows=.
exp=$here/exp
. "$here/../utils/options.sh"
if (($# != 1)); then
  echo "usage: $0 [options] DATA_DIR" >&2
  exit 2
fi
data=$1
mkdir -p "$exp"

# Several rows share the beamformed signal and the best microphones, so those are written once.
for recipe in beamform best-channels; do
  if ((stage <= 0)) && [[ ! -f $exp/$recipe/segments ]]; then
    spkr run-stage select-channels --recipe "$recipe" --nj "$nj" "$data/wav.scp" "$exp/$recipe"
    cp "$data/segments" "$exp/$recipe"
  fi
done
beam=$exp/beamform
best=$exp/best-channels

# row NAME DATA_DIR RECIPE [STEP.OPTION=VALUE]...
row() {
  local name=$1 settings=("${@:4}") uem=()
  [[ $name =~ $rows ]] || return 0
  if [[ ! -f $exp/$name.rttm ]]; then
    spkr diarize "$2" --recipe "$3" "${settings[@]/#/--set=}" --nj "$nj" -o "$exp/$name.part"
    mv "$exp/$name.part" "$exp/$name.rttm"
  fi
  [[ ! -f $data/all.uem ]] || uem=(--uem "$data/all.uem")
  spkr eval der "$data/ref.rttm" "$exp/$name.rttm" "${uem[@]}" --collar 0.25 --skip-overlap |
    awk -v name="$name" '$1 == "total" { print "| " name " | " $2 " | " $NF " of " $(NF - 1) " |" }'
}

echo "| Row | DER % | Speakers found |"
echo "|---|---|---|"

if ((stage <= 1)); then
  row beamform "$beam" binary-key
  row beamform-23 "$beam" binary-key feature.num_ceps=23
  row all-channels "$data" distant-channels selection.method=all,tsnr
  row random-channels "$data" distant-channels selection.method=random,tsnr
  row distant-channels "$data" distant-channels
  row distant-four "$data" distant-channels selection.distant.nearest=0
  row best-channels "$best" best-channels selection.method=all
  row best-one "$data" best-channels selection.channels=1
  row worst-one "$data" best-channels selection.channels=1 selection.worst_first=true
  row subbands "$data" subbands
  row subbands-2 "$data" subbands {selection,feature}.bands=2
  row subbands-4 "$data" subbands {selection,feature}.bands=4
  odd_even=(feature.{method=oe-mfcc,num_filters=24,num_ceps=11,deltas=0,preemphasis=0.97})
  row oe-mfcc-multipeak "$beam" binary-key "${odd_even[@]}"
  row oe-mfcc-hamming "$beam" binary-key "${odd_even[@]}" feature.taper=hamming
fi

if ((stage <= 2)); then
  alone=(selection.method=downmix spatial_fusion.method=none)
  row delays-raw "$data" tdoa-fusion "${alone[@]}" spatial_transform.method=none
  row delays-box-cox "$data" tdoa-fusion "${alone[@]}"
  row delays-modified "$data" tdoa-fusion "${alone[@]}" spatial_transform.segment=1000
  row delays-cmvn "$data" tdoa-fusion "${alone[@]}" spatial_transform.method=box-cox,sliding-cmvn
  row tdoa-fusion "$data" tdoa-fusion
  row tdoa-distant "$data" tdoa-fusion selection.method=distant,tsnr fusion.method=concatenate
  row tdoa-best "$data" tdoa-fusion selection.method=best-quality fusion.method=concatenate
  # Fusion at one stage alone: at the other two, the cepstra have all the weight.
  row tdoa-similarity "$data" tdoa-fusion spatial_fusion.{scatter,likelihood}=1
  row tdoa-scatter "$data" tdoa-fusion spatial_fusion.{similarity,likelihood}=1
  row tdoa-likelihood "$data" tdoa-fusion spatial_fusion.{similarity,scatter}=1
  row tdoa-concatenate "$data" tdoa-fusion spatial_fusion.method=concatenate
  row tdoa-pca "$data" tdoa-fusion spatial_fusion.method=weighted-pca spatial_fusion.weight=0.5
  row tdoa-weighted-pca "$data" tdoa-fusion spatial_fusion.method=weighted-pca
fi

if ((stage <= 3)); then
  row purification-vectors "$beam" binary-key initialisation.method=purification
  row purification-keys "$beam" binary-key initialisation.{method=purification,form=keys}
  row kmeans-k "$beam" binary-key initialisation.{method=kmeans,start=kmeans++}
  row kmeans-r "$beam" binary-key initialisation.{method=kmeans,start=random,form=keys}
  row kmeans-p-vectors "$beam" binary-key initialisation.method=kmeans
  row kmeans-p-keys "$beam" binary-key initialisation.{method=kmeans,form=keys}
  row kmeans-p-12 "$beam" binary-key initialisation.{method=kmeans,clusters=12}
  row kmeans-p-best "$best" best-channels selection.method=all initialisation.method=kmeans
fi

# The thesis changed the segments and clusters along with the signal; here all rows share them.
if ((stage <= 4)); then
  row gmm-bic "$beam" gmm-bic selection.method=all
  pca=(fusion.method=concatenate speech_transform.method=local-pca)
  row gmm-bic-pca "$best" gmm-bic selection.method=all "${pca[@]}"
  row gmm-bic-streams "$best" gmm-bic selection.method=all fusion.method=scores
  row gmm-bic-concatenate "$best" gmm-bic selection.method=all fusion.method=concatenate
  row gmm-bic-distant-pca "$data" gmm-bic selection.method=distant,tsnr "${pca[@]}"
  row gmm-bic-distant-streams "$data" gmm-bic selection.method=distant,tsnr fusion.method=scores
  row gmm-bic-subbands "$data" gmm-bic selection.method=subbands \
    feature.{method=subband-mfcc,preemphasis=0.97}
fi

# These are not error rates, and only egs/claims/figures.py prints them.
if ((stage <= 5)); then
  [[ ! skewness =~ $rows ]] || python "$here/skewness.py" "$data" "$exp"
  [[ ! speed =~ $rows ]] || python "$here/speed.py" "$beam" "$exp"
fi
