#!/bin/sh
# Make a two-column paper from a run:  sh make.sh RUN [FOLDER]
# It needs bench, and pdflatex with pgfplots. The paper is FOLDER/paper.pdf.
set -eu
run=${1:?name the folder of a run} out=${2:-paper} here=$(dirname "$0")
mkdir -p "$out"
cp "$here/paper.tex" "$out"

table() { bench table "$run" --style "$here/style.toml" "$@"; }
figure() { bench profile "$run" --style "$here/style.toml" "$@" >/dev/null; }

table --kind setup --out "$out/setup.tex"
table --columns solved,mean,relative,interval --out "$out/summary.tex"
table --per-problem --columns time,iterations --width 6.5in --out "$out/problems.tex"
figure --out "$out/profile.tex"
figure --kind nested --out "$out/nested.tex"
figure --kind scatter --out "$out/scatter.pdf"

cd "$out"
for pass in 1 2; do
    pdflatex -interaction=batchmode -halt-on-error paper.tex >/dev/null || { tail -20 paper.log >&2; exit 1; }
done
echo "Wrote $out/paper.pdf"
