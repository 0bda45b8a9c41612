# As runner.js, for Rugged. The work is Ruby source, which sees `input` and `untimed`.
require 'digest'
require 'json'
require 'rugged'

def now = Process.clock_gettime(Process::CLOCK_MONOTONIC, :float_millisecond)

def untimed
  start = now
  yield.tap { @excluded += now - start }
end

work = eval("->(input) { #{ARGV[0]} }")
input = JSON.parse(ARGV[1], symbolize_names: true)
$stdout.sync = true
while $stdin.gets
  GC.start
  @excluded = 0
  start = now
  answer = work.call(input)
  ms = now - start - @excluded
  peak = File.exist?('/proc/self/status') ? File.read('/proc/self/status')[/VmHWM:\s*(\d+)/, 1].to_f / 1024 : nil
  puts JSON.generate(ms: ms, megabytes: peak, answer: Digest::SHA1.hexdigest(JSON.generate(answer)))
end
