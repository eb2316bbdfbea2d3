#!/usr/bin/env bash
# Fills fuzz/corpus with the beginnings of the samples. Run it from the repository's root.
set -euo pipefail

mkdir -p fuzz/corpus/{text,json,lines,workbook,nem12,green_button,packed}
for sample in tests/{forms,faults}/*; do
    case $sample in
    *expected.json) continue ;;
    *.json) target=json ;;
    *.lp) target=lines ;;
    */nem12.csv) target=nem12 ;;
    *.xml) target=green_button ;;
    *) target=text ;;
    esac
    head -c 1500 "$sample" >"fuzz/corpus/$target/$(basename "$sample")"
done

cp fuzz/seeds/*.parquet fuzz/corpus/packed
cp fuzz/seeds/*.xml fuzz/corpus/green_button
split -l 1 fuzz/seeds/shapes.jsonl fuzz/corpus/json/shape-

cd fuzz/corpus
printf 'timestamp,load\n' >text/autumn
printf '2024-11-03 0%s,5\n' 0:30 1:00 1:30 1:00 1:30 2:00 >>text/autumn
printf '%s\n' 'date,temperature_max,temperature_min,issued' '2026-07-21,30,20,1780000000' >text/daily
printf '%s\n' 'time,load,ghi,wind (km/h),cloud' '1700000000,5,0.4,12 km/h,75' >text/weather
printf '%s' '[{"timestamp":"2024-11-03T01:00:00","load":1.5,"site":"a"},{"timestamp":1700000000}]' >json/array
printf '%s\n' '{"fields":{"load":3},"name":"m","tags":{"site":"a"},"timestamp":1700000000}' >json/metric
printf '%s' '{"hourly_units":{"temperature_2m":"F"},"hourly":{"time":[1730505600],"temperature_2m":[4]}}' >json/arrays
printf '%s\n' 'm,site=a load=5i,temperature=2.5,wind=3,Quality="Good" 1700000000000000000' >lines/usual
printf '%s' '<worksheet><dimension ref="A1:B2"/><sheetData>' \
    '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>' \
    '<row r="2"><c r="A2" s="1"><v>45292.5</v></c><c r="B2"><v>1.5</v></c></row>' \
    '<row><c t="inlineStr"><is><t>2024-01-02 03:00</t></is></c><c s="2"><v>2</v></c></row>' \
    '</sheetData></worksheet>' >workbook/sheet
printf '%s\n' 200,N1,E1B1,,E1,,,kWh,360 300,20240101,1,2.5,3,4,V 400,1,2,N 400,3,4,A 500,O \
    200,N1,E1B1,,B1,,,Wh,720 300,20240101,1,0,A 200,N1,,,Q1,,,kVArh,720 900 >nem12/channels
printf 'time,load\n01/02/2024 1:00,5\n\ftime,load\n01/13/2024 1:00,6\n\f%s' "$(cat json/arrays)" >packed/members
gzip <text/autumn >packed/autumn.gz
python3 -m zipfile -c packed/archive.zip text/autumn packed/autumn.gz
