# The model of doc/ranks.md: jq -rf ranks.jq report.json [--arg latency 50e-6 ...]
# The report is that of an iterative solve on two or more ranks, with a part on each.

def given($name; $default): $ARGS.named[$name] // $default | tonumber;

given("flops"; 4e9) as $f | given("memory"; 1e10) as $b
| given("latency"; 2e-6) as $alpha | given("network"; 2.5e9) as $B | given("serial"; 0) as $S
| if .ranks < 2 or (.parts // 0) < .ranks
  then error("need an iterative solve on two or more ranks, with a part on each") else . end
| (.ranks - 1) as $cuts
| .moved.solve as {$memory, $network}
| ([(.flops - .redundant_flops) / $f, 8 * ($memory.words_in + $memory.words_out) / $b] | max) as $work
| (.redundant_flops / $f + 8 * $network.words_out / $B
    + ($network.messages - 2 * $cuts * $network.reductions) * $alpha) as $all_cuts
| def overhead: $all_cuts / $cuts + 2 * $network.reductions * $alpha * log2 + $S;
  def rounded: . * 10 | round / 10;

  (pow(2; range(1; 9)) | ($work / . + overhead) as $time
    | "\(.) ranks: \(1000 * $time | rounded) ms, speed-up \(($work + $S) / $time | rounded)"),
  "the overhead equals the work at \(2 | until(overhead >= $work / .; . + 1)) ranks"
