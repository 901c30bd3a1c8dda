#!/usr/bin/env bash
# Aligns a sentence, then trains and tests three recognisers on the samples. Usage: demo.sh [OUTPUT-FOLDER]
set -euo pipefail
out=${1:-exp/demo}
data=$(dirname "$0")/../data_samples
if [ "$data" -ef data_samples ]; then data=data_samples; fi
if ! command -v hmmkit > /dev/null; then
    echo "hmmkit is not on PATH; run \`make demo\`, which installs it" >&2
    exit 1
fi

# Shows each command before it runs.
hmmkit() {
    echo "\$ hmmkit $*"
    command hmmkit "$@" --quiet
}

mkdir -p "$out"

echo "== Word times in seconds, by the ready English model; --format textgrid is for Praat"
hmmkit align "$data/sentences/test/f3-001.flac" --model english

echo
echo "== Isolated words, in voices unseen in training"
hmmkit hmm-train "$data/words/train" -o "$out/words"
hmmkit hmm-recognize "$data/words/test" --model "$out/words" -o "$out/words.hyp"
hmmkit score "$data/words/test" "$out/words.hyp"

echo
echo "== Sentences, with phone models and a bigram"
# The samples' lexicon also has the isolated words; keep those that the sentences use.
awk 'NR == FNR { for (i = 1; i <= NF; i++) used[$i]; next } $1 in used' \
    "$data/text/train.txt" "$data/lexicon.txt" > "$out/lexicon.txt"
hmmkit hmm-train "$data/sentences/train" --lexicon "$out/lexicon.txt" -o "$out/phones"
hmmkit lm-train "$data/text/train.txt" --kind ngram --order 2 -o "$out/bigram"
hmmkit dp-decode "$data/sentences/test" --model "$out/phones" --lm "$out/bigram" \
    -o "$out/sentences.hyp"
echo "\$ head -n 3 $out/sentences.hyp"
head -n 3 "$out/sentences.hyp"
hmmkit score "$data/sentences/test" "$out/sentences.hyp"

echo
echo "== Discrete HMMs on the /b d g/ labels printed in the 1987 report, tested on the same 30"
printed=$data/phonemes-1987
hmmkit hmm-train "$printed/text" --labels "$printed/labels" -c phonemes-1987 -o "$out/bdg"
hmmkit hmm-recognize --labels "$printed/labels" --model "$out/bdg" -o "$out/bdg.hyp"
hmmkit score "$printed/text" "$out/bdg.hyp"

echo
echo "The models and results are in $out. The recordings are synthetic, and so are easy."
echo "Next: hmmkit inspect $out/phones --plot phones.svg"
