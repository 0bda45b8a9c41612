// Remotes.
obeyed("remote.<name>.url remote.<name>.pushurl remote.<name>.fetch remote.<name>.push remote.<name>.mirror remote.<name>.tagOpt remote.<name>.prune remote.<name>.pruneTags remote.<name>.followRemoteHEAD remote.<name>.serverOption remote.<name>.uploadpack remote.<name>.receivepack remote.<name>.promisor remote.<name>.partialclonefilter remote.<name>.skipFetchAll remote.<name>.skipDefaultUpdate remote.pushDefault remotes.<group> branch.<name>.remote branch.<name>.pushRemote branch.<name>.merge url.<base>.insteadOf url.<base>.pushInsteadOf"),
refused("remote.<name>.vcs", "connect", "", "it runs no remote helpers"),
obeyed("protocol.allow protocol.<name>.allow protocol.version transfer.credentialsInUrl core.sshCommand ssh.variant core.gitProxy GIT_ALLOW_PROTOCOL GIT_PROTOCOL_FROM_USER GIT_SSH GIT_SSH_COMMAND GIT_SSH_VARIANT GIT_PROXY_COMMAND GIT_NO_LAZY_FETCH"),
ofNoConcern("sideband.*", "a server's text never keeps an escape or a control character"),
ofNoConcern("GIT_PROTOCOL", "for git's own server; ours takes the version as an option"),

// Cloning, fetching and pushing.
obeyed("clone.defaultRemoteName clone.rejectShallow clone.filterSubmodules fetch.all fetch.prune fetch.pruneTags fetch.followRemoteHEAD fetch.recurseSubmodules fetch.fsckObjects fetch.fsck.<msg-id> fetch.fsck.skipList transfer.fsckObjects"),
obeyed("push.autoSetupRemote push.followTags push.pushOption push.recurseSubmodules push.useForceIfIncludes"),
obeyed("push.default", "when it is not set, a push goes as with `current`"),
refused("push.gpgSign", "push-signed", "false", "it signs no push; `if-asked` is refused only if the server asks"),
obeyed("transfer.unpackLimit", "for a push that is received; a fetch always keeps its pack"),
ofNoConcern("fetch.unpackLimit fetch.negotiationAlgorithm fetch.parallel fetch.writeCommitGraph push.negotiate push.useBitmaps remote.<name>.negotiationInclude remote.<name>.negotiationRestrict core.alternateRefsCommand core.alternateRefsPrefixes submodule.fetchJobs submodule.alternateLocation submodule.alternateErrorStrategy", "how much is sent, how fast, and how it is stored"),
ofNoConcern("fetch.bundleURI fetch.bundleCreationToken transfer.bundleURI bundle.* promisor.* remote.<name>.advertisedAs", "other places to get objects from; our client takes no such offer, so the remote sends them itself"),
ofNoConcern("fetch.output fetch.showForcedUpdates", "git's report; craggy always finds out whether an update is forced"),

// Submodules.
obeyed("submodule.active submodule.<name>.active submodule.<name>.url submodule.<name>.gitdir submodule.<name>.ignore submodule.<name>.fetchRecurseSubmodules submodule.stickyRecursiveClone"),
obeyed("submodule.<name>.update", "a `!command` is refused"),
obeyed("submodule.recurse", "by fetch, pull, push, switch, checkout, restore and a hard reset"),
ofNoConcern("submodule.<name>.branch submodule.propagateBranches", "for `git submodule update --remote` and `git branch --recurse-submodules`, which craggy does not have"),

// HTTP.
obeyed("http.<url>.* http.extraHeader http.userAgent http.followRedirects http.postBuffer http.cookieFile http.curloptResolve http.lowSpeedLimit http.lowSpeedTime http.maxRetries http.maxRetryTime http.retryAfter http.proactiveAuth GIT_HTTP_USER_AGENT GIT_HTTP_LOW_SPEED_LIMIT GIT_HTTP_LOW_SPEED_TIME GIT_HTTP_MAX_RETRIES GIT_HTTP_MAX_RETRY_TIME GIT_HTTP_RETRY_AFTER"),
obeyed("http.sslVerify http.sslCAInfo http.sslCAPath http.pinnedPubkey http.sslVersion http.sslCipherList http.sslCert http.sslKey http.sslCertPasswordProtected GIT_SSL_NO_VERIFY GIT_SSL_CAINFO GIT_SSL_CAPATH GIT_SSL_VERSION GIT_SSL_CIPHER_LIST GIT_SSL_CERT GIT_SSL_KEY GIT_SSL_CERT_PASSWORD_PROTECTED"),
obeyed("http.sslCertType http.sslKeyType GIT_SSL_CERT_TYPE GIT_SSL_KEY_TYPE", "PEM, DER and P12; any other is refused"),
obeyed("http.proxy remote.<name>.proxy http_proxy https_proxy all_proxy no_proxy", "a SOCKS proxy is refused"),
obeyed("http.proxySSLCAInfo http.proxySSLCert http.proxySSLKey http.proxySSLCertPasswordProtected GIT_PROXY_SSL_CAINFO GIT_PROXY_SSL_CERT GIT_PROXY_SSL_KEY GIT_PROXY_SSL_CERT_PASSWORD_PROTECTED"),
refused("http.proxyAuthMethod remote.<name>.proxyAuthMethod GIT_HTTP_PROXY_AUTHMETHOD", "proxy-login", "anyauth basic", "it logs in to a proxy only by Basic"),
refused("http.saveCookies", "cookies", "false", "it never writes the cookie file"),
refused("http.emptyAuth", "negotiate-unasked", "false auto", "it logs in by Negotiate only with `Credentials.Default`"),
refused("http.delegation", "negotiate", "none", "it delegates no Kerberos ticket"),
ofNoConcern("http.version http.maxRequests http.minSessions http.keepAliveIdle http.keepAliveInterval http.keepAliveCount GIT_HTTP_MAX_REQUESTS GIT_HTTP_KEEPALIVE_*", "how connections are kept; craggy has one, in HTTP/1.1, and `timeout` finds a dead one"),
ofNoConcern("http.sslBackend http.schannelCheckRevoke http.schannelUseSSLCAInfo http.sslTry http.noEPSV GIT_CURL_FTP_NO_EPSV", "curl's choice of a TLS library, and FTP"),

// Credentials.
obeyed("credential.helper credential.username credential.useHttpPath credential.<url>.* credential.interactive credential.protectProtocol credential.sanitizePrompt core.askPass"),
obeyed("GIT_ASKPASS SSH_ASKPASS", "with `env`, for HTTP; the process's own are named in the refusal"),
ofNoConcern("GIT_TERMINAL_PROMPT", "nothing gets a terminal"),
ofNoConcern("credentialCache.ignoreSIGHUP credentialStore.lockTimeoutMS lfs.*", "read by those programs themselves"),
