// Gives the sample an origin on loopback, where the URLs in the examples also lead.
const { startHttp } = require('../support/servers.js');

module.exports = async (fixture) => {
  const served = fixture.clone('--bare');
  served.git('config', 'uploadpack.allowFilter', 'true');
  const server = await startHttp();
  const url = server.url(served.dir);
  fixture.git('config', `url.${url}.insteadOf`, 'https://git.example.com/team/app.git');
  fixture.git('remote', 'add', 'origin', url);
  fixture.git('fetch', '-q', served.dir, 'refs/heads/*:refs/remotes/origin/*');
  fixture.git('branch', '-q', '-u', 'origin/main');
  fixture.commit({ 'NEWS.md': 'News.\n' });
  return server.close;
};
