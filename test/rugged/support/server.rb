# Runs scenarios through the real Rugged gem: one JSON request and one JSON answer a line.
require 'json'
require 'rugged'
require 'stringio'

def camel(name)
  name.to_s.gsub(/_([a-z0-9])/) { Regexp.last_match(1).upcase }
end

# A result in the form that differential.js also gives to craggy's.
def plain(value)
  case value
  when nil, true, false, Numeric then value
  when Symbol then camel(value)
  when Time then value.to_i
  when String
    text = value.dup.force_encoding('UTF-8')
    text.valid_encoding? ? text : { hex: value.unpack1('H*') }
  when Rugged::Object then value.oid
  when Rugged::Reference then value.canonical_name
  when Hash
    fields = value.to_h { |key, field| [plain(key), plain(field)] }
    fields['offsetMinutes'] = value[:time].utc_offset / 60 if value[:email] && value[:time]
    fields
  when Enumerable then value.map { |element| plain(element) }
  else raise TypeError, "a scenario cannot give a #{value.class}"
  end
end

# What a scenario's code can use.
class Scenario
  attr_reader :dir

  def initialize(dir)
    @dir = dir
  end

  def repo
    @repo ||= Rugged::Repository.new(dir)
  end

  def who
    { name: 'A U Thor', email: 'author@example.com', time: Time.at(1_700_100_000, in: '+02:00') }
  end

  def fails
    yield
    false
  rescue StandardError => e
    raise if e.is_a?(NameError)

    true
  end

  def failure
    yield
    nil
  rescue Rugged::Error, Rugged::OSError, Rugged::InvalidError => e
    e.class.name.delete_prefix('Rugged::').delete_suffix('Error').downcase
  rescue ArgumentError, TypeError
    'TypeError'
  end

  def run(code)
    plain(instance_eval(code, 'scenario'))
  ensure
    @repo&.close
  end
end

Encoding.default_external = Encoding::UTF_8
Rugged::Settings['search_path_system'] = ''
$stdout.sync = true
$stdin.each_line do |line|
  request = JSON.parse(line.force_encoding('UTF-8'))
  puts JSON.generate({ result: Scenario.new(request['dir']).run(request['code']) })
rescue StandardError, ScriptError => e
  puts JSON.generate({ error: "#{e.class}: #{e.message.scrub}\n#{e.backtrace.first(3).join("\n")}" })
end
