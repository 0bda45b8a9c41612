// Under Wine the host's files are drive Z:, and git and the other tools are the host's.
const isUnderWine = process.env.CRAGGY_EMULATOR === 'Wine';

const withoutDrive = (text) =>
  text.replace(/\/?\bZ:([\\/][^\s'";]*)/g, (whole, path, at) => {
    const isUrl = text.slice(0, at + 1).endsWith('file://');
    return (isUrl ? '/' : '') + path.replaceAll('\\', '/');
  });

const forHost = (text) => (isUnderWine ? withoutDrive(text) : text);

/** Output that names the tests' own folders gets the drive back. */
function fromHost(bytes) {
  const root = isUnderWine && withoutDrive(process.env.CRAGGY_TEST_ROOT);
  if (!root || !bytes.includes(root)) return bytes;
  // git puts a folder before a path with a drive, which it takes for a relative one.
  const text = bytes.toString('latin1').replace(new RegExp(`(${root}\\S*/)?Z:${root}`, 'g'), root);
  return Buffer.from(text.replaceAll(root, `Z:${root}`), 'latin1');
}

/** `own` are the host's PATH, and what makes its git set up a repository as Git for Windows does. */
function hostVariables(variables, args, own = JSON.parse(process.env.CRAGGY_HOST_VARIABLES)) {
  const kept = Object.entries(variables).filter(
    ([name, value]) => value !== undefined && !/^(path|te?mp|wine.*)$/i.test(name),
  );
  const given = Object.fromEntries(kept.map(([name, value]) => [name, withoutDrive(`${value}`)]));
  const { GIT_CONFIG_NOSYSTEM, ...others } = given;
  // Those settings are in a system file, which is not to show in a listing.
  const staysOff = others.GIT_CONFIG_SYSTEM || args.includes('config');
  return { ...own, ...others, ...(staysOff && { GIT_CONFIG_NOSYSTEM }) };
}

module.exports = { forHost, fromHost, hostVariables, isUnderWine, withoutDrive };
