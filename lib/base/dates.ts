// Dates as git reads them in GIT_AUTHOR_DATE and in a mail: "Date Formats" in git-commit(1).

export interface Moment {
  seconds: number;
  /** East of UTC. */
  offsetMinutes: number;
}

/** In hours east of UTC. Another name, such as IST, means several zones, and is refused. */
const ZONES = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, BST: 1, CET: 1, MET: 1, CEST: 2, MEST: 2 },
    ...{ EET: 2, EEST: 3, JST: 9, NZST: 12, NZDT: 13, HST: -10, PST: -8, PDT: -7 },
    ...{ MST: -7, MDT: -6, CST: -6, CDT: -5, EST: -5, EDT: -4 },
  }),
);
const MONTHS = 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' ');
const LONGEST_DATE = 200;

/** The year, the month from 1, and the day. */
function dayIn(text: string): number[] | undefined {
  const [, first, mark, second, third] = /(\d+)([-./])(\d+)\2(\d+)/.exec(text) ?? [];
  if (first?.length === 4) return [first, second, third].map(Number);
  if (first !== undefined) {
    const isDayFirst = Number(second) <= 12 && (mark === '.' || Number(first) > 12);
    return (isDayFirst ? [third, second, first] : [third, first, second]).map(Number);
  }
  const month = MONTHS.findIndex((name) => text.includes(name)) + 1;
  const [one, other, ...more] = text.match(/\d+/g) ?? [];
  if (month === 0 || other === undefined || more.length > 0) return undefined;
  return (one?.length === 4 ? [one, month, other] : [other, month, one]).map(Number);
}

/** Without a zone it is the machine's. Null if it is no date, or one before 1970. */
export function parseDate(given: string): Moment | null {
  if (given.length > LONGEST_DATE) return null;
  let text = given
    .toUpperCase()
    .replace(/\([^()]*\)/g, ' ')
    .replace(/\b(\d{4})(\d\d)(\d\d)(?=T)/, '$1-$2-$3')
    .replace(
      /(?<=\d)T(\d\d):?(\d\d):?(\d\d)?/,
      (_, ...[h, m, s = '00']: string[]) => ` ${h}:${m}:${s}`,
    );
  const take = (pattern: RegExp): (string | undefined)[] => {
    const match = pattern.exec(text);
    text = text.replace(pattern, ' ');
    return match?.slice(1) ?? [];
  };
  const [stamp] = take(/^\s*(?:@|(?=\d{9}))(\d+)/);
  const [hours, minutes = 0, seconds = 0, half] = take(
    /(\d\d?):([0-5]\d)(?::([0-6]\d)(?:\.\d+)?)?\s*([AP]M\b)?/,
  );
  const [sign, zoneHours, zoneMinutes = 0] = take(/(?<=\s|GMT|UTC)([+-])(\d\d)(?::?(\d\d))?\b/);
  const [name] = take(/\b(Z|UTC?|(?!SAT|OCT|SEPT)[A-Z]{2,3}T)\b/);
  const zone =
    sign === undefined
      ? name && 60 * (ZONES.get(name) ?? NaN)
      : Number(`${sign}1`) * (Number(zoneHours) * 60 + Number(zoneMinutes)) || 0;
  let time = new Date(Number(stamp) * 1000);
  if (stamp === undefined) {
    const [short = NaN, month = NaN, day = NaN] = dayIn(text) ?? [];
    const year = short < 100 ? short + (short < 70 ? 2000 : 1900) : short;
    const hour = half ? (Number(hours) % 12) + (half === 'PM' ? 12 : 0) : Number(hours ?? 0);
    if (month < 1 || month > 12 || day < 1 || day > 31 || hour > 24) return null;
    const parts = [year, month - 1, day, hour, Number(minutes), Number(seconds)] as const;
    time =
      typeof zone === 'number' ? new Date(Date.UTC(...parts) - zone * 60_000) : new Date(...parts);
  }
  const offsetMinutes = typeof zone === 'number' ? zone : 0 - Math.round(time.getTimezoneOffset());
  const isSound = time.getTime() >= 0 && Math.abs(offsetMinutes) < 24 * 60;
  return isSound ? { seconds: time.getTime() / 1000, offsetMinutes } : null;
}
