#!/bin/bash
# usage: each_model.sh TEST FOLDER ARGUMENTS...
# Splits TEST into FOLDER. For each model at its top, checks what `qmod ARGUMENTS... MODEL` writes, and then its
# exit status, against the model's own CHECK lines. A line "# ARGS: ..." in a model adds arguments. An error or a
# warning that no CHECK line expects is a failure.
set -eu
test=$1 folder=$2
shift 2
rm -rf "$folder"
split-file "$test" "$folder"
cd "$folder"
failed=0
for model in *.qmod; do
  read -ra extra < <(sed -n 's/^# ARGS: //p' "$model"; echo)
  status=0
  qmod "$@" "$model" "${extra[@]}" >output 2>&1 || status=$?
  echo "exit $status" >>output
  FileCheck "$model" --input-file=output --implicit-check-not='{{(error|warning): }}' || failed=1
done
exit $failed
