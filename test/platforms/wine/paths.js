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
  const text = bytes.toString('latin1').replaceAll(`Z:${root}`, root);
  return Buffer.from(text.replaceAll(root, `Z:${root}`), 'latin1');
}

/** `own` are the host's PATH, and what makes its git set up a repository as Git for Windows does. */
function hostVariables(variables, own = JSON.parse(process.env.CRAGGY_HOST_VARIABLES)) {
  const kept = Object.entries(variables).filter(
    ([name, value]) => value !== undefined && !/^(path|te?mp|wine.*)$/i.test(name),
  );
  const given = Object.fromEntries(kept.map(([name, value]) => [name, withoutDrive(`${value}`)]));
  const { GIT_CONFIG_NOSYSTEM, ...others } = given;
  return { ...own, ...others, ...(others.GIT_CONFIG_SYSTEM && { GIT_CONFIG_NOSYSTEM }) };
}

module.exports = { forHost, fromHost, hostVariables, isUnderWine, withoutDrive };
