// What must be masked and what must be left alone. Every row is model-labelled.
// Keys are joined from parts, so that no secret scanner takes this file for a leak.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: some rows are source text.

/** The rows' secret. A row whose secret is anything else names the parts that must not show. */
export const S = 'hunter2x9'
const R = 'Zq7Xk2Lm9Pw4Rt6Yv8Bn3Cd5'
const random = (length) => R.repeat(4).slice(0, length)
const hex = (length) => '9f86d081884c7d65'.repeat(5).slice(0, length)
const words = (text) => text.trim().split(/\s+/)
const lines = (text) => text.trim().split(/\n\s*/)

const value = (input, ...hidden) => ({ form: 'arguments', input: [input], hidden })
const call = (...input) => ({ form: 'arguments', input, hidden: [] })
const source = (input, ...hidden) => ({ form: 'source', input, hidden })
const query = (sql, params?) => ({ form: 'query', input: [sql, params], hidden: [] })
const key = (...parts) => value(`got ${parts.join('')} today`, parts.at(-1).slice(-12))

export const MASKED = [
  ...words(`
    user[password] user[api_key] user[password][0] password[] credentials.password userPassword newPassword2
    password_confirmation passwordHash PGPASSWORD STRIPE_KEY SECRET_KEY_BASE REDIS_PASS MYSQL_PWD MAILGUN_KEY
    AWS_SECRET_ACCESS_KEY API_KEY_PROD RAILS_MASTER_KEY APP_KEY DB_PW NPM_AUTH _auth basicAuth authHeader
    stripeKey mailPass SecretString tokenValue privateKeyPem x-api-key Ocp-Apim-Subscription-Key x-csrf-token
    _csrf PHPSESSID JSESSIONID connect.sid console-bridge-auth console-bridge-auth-3fa9c2d1 refresh_token
    id_token previousToken accesstoken code_verifier recoveryCodes passcode pass pwd auth credentials sid jwt
    Proxy-Authorization TOKEN_GITHUB PASSWORD_ADMIN DBPWD SSHPASS facebookPageToken PAGE_TOKEN`).flatMap(
    (name) => [value({ [name]: S }), value(`${name}=${S}`)],
  ),
  ...[{ otp: 482913 }, { cvv: 482913 }, { pin: 482913 }, { pass: 482913 }, { auth: { code: 482913 } }].map(
    (input) => value(input, '482913'),
  ),
  value({ cvv: 737 }, '737'),
  value({ auth: { user: 'ann', pass: S } }),
  value({ auth: { userId: 7, key: S } }),
  value({ auth: { strategy: 'x', artifacts: { raw: S } } }),
  value({ auth: ['ann', S] }),
  value({ auth: { username: R, password: '' } }, R),
  value({ credentials: { clientId: 'a', value: S } }),
  value({ credentials: new Map([['ann', S]]) }),
  value({ cookies: { theme: S } }),
  value({ code: S, state: 'xyz' }),
  value({ grant_type: 'authorization_code', code: S }),
  value({ code: R }, R),
  value({ signature: hex(64) }, hex(16)),
  value({ pusherKey: R }, R),
  value({ pwd: `/${S}` }),
  value({ password: 'include' }, 'include'),
  value({ name: 'user[password]', value: S }),
  value(['psql', '--password', S]),
  value(['deploy', '--env', 'prod', '--api-key', S]),
  value(['deploy', `--token=${S}`]),
  value(['mysql', '-u', 'root', `-p${S}`]),
  value(['docker', 'login', '-u', 'ann', '-p', S]),
  value(['/usr/bin/curl', '-u', `ann:${S}`, 'https://a.test']),
  value(Object.assign(new Error('spawn failed'), { spawnargs: ['-h', 'db', '--password', S] })),
  ...lines(`
    Command failed: deploy --password ${S}
    Command failed: deploy --password "a b ${S}" --force
    Command failed: mysqldump -uroot -p${S} shop
    sshpass -p ${S} ssh ann@host
    redis-cli -h cache -a ${S} ping
    curl -u ann:${S} https://a.test
    curl -H "Authorization: Token ${S}" https://a.test
    java -jar app.jar -password ${S}
    ["deploy","--client-secret","${S}"]
    [ 'deploy', '--token', '${S}' ]
    deploy --password\t${S}
    root:${S}@tcp(db:3306)/shop
    jdbc:oracle:thin:scott/${S}@db:1521
    {"code":"${S}","state":"x"}
    Incorrect API key provided: ${S}
    <password>${S}</password>
    password := "${S}"
    password=ab'${S}
    Invalid authorization: Token ${S}
    Unexpected token: '${S}'
    openssl rsa -passin pass:${S}
    /callback?code=${S}&state=xyz
    /landing?state=xyz&code=${S}
    https://app.test/auth/github?code=${S}
    grant_type=authorization_code&code=${S}
    /login?next=%2Fcallback%3Fcode%3D${S}%26state%3D1
    /cb#access_token=${S}&expires_in=3600
    /form?user%5Bpassword%5D=${S}
    postgres://app:${S}@db/shop
    postgres://app:p@ss#${S}@db/shop
    postgres://app:a/${S}@db/shop
    postgres://app:123/${S}@db/shop
    mongodb+srv://app:a?${S}@cluster.test/shop?w=1
    redis://:${S}@cache:6379
    smtp://ann@a.test:${S}@mail.test:587
    Server=db;User Id=sa;Password=${S};
    API key: ${S}
    Secret Key: ${S}
    api.key=${S}
    Invalid token: ${S}
    Invalid token: ${S} has expired
    Login failed, password: ${S}
    password = a&${S}
    password:        ${S}
    Cookie: theme=dark; console-bridge-auth-3fa9c2d1=${S}
    {"body":"{\\"password\\":\\"${S}\\"}"}
    'password' => '${S}'
    export DB_PASS='a ${S}'`).map((text) => value(text)),
  value('Bearer secret-token', 'secret-token'),
  value(`https://ann:123,${S}@a.test`),
  value({ pageToken: ['EAA', 'Gm0ZB', random(90)].join('') }, R),
  value('Wrong password: letmein', 'letmein'),
  value('Invalid password: swordfish for ann', 'swordfish'),
  value('password: correct horse battery staple', 'correct', 'staple'),
  value('using passphrase: the quick brown fox', 'quick', 'fox'),
  value('Using token: abcdefgh for ann', 'abcdefgh'),
  value(`https://${R}@github.com/a/b.git`, R),
  value(`https://maps.test/api?key=${R}`, R),
  value(`https://blob.test/a?sv=2024&sig=${R}%3D`, R),
  call('API key:', S),
  call('Invalid token:', S),
  call('Invalid token: %s', S),
  call('--password', S),
  call('deploy --password %s', S),
  call('/callback?code=%s&state=%s', S, 'x'),
  { ...call('otp:', 482913), hidden: ['482913'] },
  { ...call('signature=%s', R), hidden: [R] },
  ...words(
    'glpat- ya29. GOCSPX- xapp-1- xoxb- whsec_ sk_live_ sk- sk-proj- sk-ant-api03- dckr_pat_ hvs. sb_secret_',
  ).map((prefix) => key(prefix, random(24))),
  ...words('ghp_ github_pat_ npm_ hf_ gsk_ shpat_ dop_v1_ lin_api_ ntn_ sntrys_').map((prefix) =>
    key(prefix, random(40)),
  ),
  key('SG.', random(22), '.', random(43)),
  key('key-', hex(32)),
  key('AKIA', random(16).toUpperCase()),
  key('AIza', random(35)),
  key('123456789:', 'AA', random(33)),
  key('https://hooks.slack.com/', 'services/T01/B02/', R),
  key('https://discord.com/api/', 'webhooks/1234/', R),
  key('Bearer ', R),
  key('-----BEGIN PGP ', 'PRIVATE KEY BLOCK-----\n', R),
  query('select 1 from u where name = :1 and password = :2', ['ann', S]),
  query('select 1 from u where password = :2 and name = :1', { 1: 'ann', 2: S }),
  query('select 1 from u where password = :p', { p: S }),
  query('select 1 from u where password = @p', [{ p: S }]),
  query('select 1 from u where password = $p', { $p: S }),
  query('select 1 from u where password = ${p}', { p: S }),
  query('select 1 from u where password = ?', S),
  query('select 1 from u where ? = u.password', [S]),
  query('select ?? from ?? where password = ?', ['id', 'u', S]),
  query('update u set ?? = ? where id = ?', ['password', S, 1]),
  query('update u set ? where id = ?', [{ password: S }, 1]),
  query('insert into u (name, password) values ?', [
    [
      ['ann', S],
      ['bob', S],
    ],
  ]),
  query('insert into u (name, password) values (?)', [['ann', S]]),
  query('insert into ?? (??) values (?)', ['u', ['name', 'password'], ['ann', S]]),
  query('insert into u (name, password) values (?, ?)', [
    ['ann', S],
    ['bob', S],
    ['cy', S],
  ]),
  query('insert into u (name, password) values (:a, :b)', [
    { a: 'ann', b: S },
    { a: 'bob', b: S },
  ]),
  query('insert into u (name, password) select ?, ?', ['ann', S]),
  query(`insert into u (name, password) select 'a', 'x' union all select 'b', '${S}'`),
  query('insert into u (name, password) select * from unnest($1::text[], $2::text[])', [['ann'], [S]]),
  query('with n as (insert into u (name, password) values ($1, $2) returning id) select * from n', [
    'ann',
    S,
  ]),
  query('insert into u (id) values (?) on duplicate key update password = ?', [1, S]),
  query('update u set password = case when a = 1 and b = 2 then ? end', [S]),
  query('update u set password = :1 where id = :2', [
    [S, 1],
    [S, 2],
  ]),
  value(`name="password"\r\n\r\n${S}`),
  value('Invalid cvv: 412', '412'),
  query('insert into u set name = ?, password = ?', ['ann', S]),
  query(`create user ann identified by '${S}'`),
  query(`alter role ann password $$${S}$$`),
  query(`update u set password = "${S}"`),
  ...lines(`
    const sessionSecret = env.X ?? '${S}'
    const sessionSecret: string = env.X ?? '${S}'
    const sessionSecret: string | undefined = "${S}"
    const sessionSecret = process.env['X'] || "${S}"
    const sessionSecret = env.X ?? \`${S}\`
    const apiKey = \`${S}\`
    const secret = (env.X ?? '${S}').trim()
    const secret = isTest ? '${S}' : env.X
    const secret = Buffer.from('${S}', 'hex')
    const secret = new TextEncoder().encode(env.X || '${S}')
    jwt.sign(user, process.env.JWT_SECRET || '${S}')
    const secret = config.get('secret', '${S}')
    const secret = /* dev */ '${S}'
    exec('deploy --password ${S}')
    session({ secret: [env.X, '${S}'] })
    connect({ password: env.X || '${S}', port: 1 })
    process.env.JWT_SECRET ??= '${S}'
    const { DB_PASS = '${S}' } = process.env
    if (req.body.password === '${S}') next()
    fetch('/a?token=${S}')`).map((text) => source(text)),
  ...lines(`
    {"auth":{"key":"${S}"}}
    {"credentials":{"user":"ann","github":{"pat":"${S}"}},"ok":true}
    {"secrets":[{"name":"db","data":"${S}"}]}
    {"token":{"id":"${S}"}}
    {"body":"{\\"auth\\":{\\"key\\":\\"${S}\\"}}"}
    { password: Secret { value: '${S}' } }
    auth={user=ann, key=${S}}
    password is ${S}!
    The password was changed to "a b ${S}"
    Password for ann: ${S}
    Your API key is ${S}.
    machine a.test login ann password ${S}
    npm config set _authToken ${S}
    aws configure set aws_secret_access_key ${S}
    ENV DB_PASSWORD ${S}`).map((text) => value(text)),
  value('Your verification code is 482913', '482913'),
  ...lines(`
    the password is swordfish.
    password is "swordfish" now
    npm config set _authToken swordfish
    {"secrets":{"db":"swordfish and chips"}}
    secrets.db=swordfish
    credentials[github]=swordfish
    <auth><user>ann</user><key>swordfish</key></auth>
    ftp://ann[1]:swordfish@a.test`).map((text) => value(text, 'swordfish')),
  value(`auth:\n  github:\n    key: "${S}"\nport: 80`),
  value(new URLSearchParams({ code: S, state: 'xyz' })),
  value(new URLSearchParams({ grant_type: 'authorization_code', code: S })),
  ...lines(`
    connect({ password: { value: '${S}' } })
    const auth = { user: req.get('user'), key: env.KEY ?? '${S}' }
    app.use(cookieParser('${S}'))
    jwt.sign({ id: user.id, roles: ['a', 'b'] }, '${S}', { expiresIn: '1h' })
    jwt.verify(token, env.KEY || '${S}')
    createHmac('sha256', '${S}').update(body)
    app.use(require('cookie-parser')('${S}'))
    app.keys = ['a', '${S}']
    cookieSession({ name: 'shop', keys: ['${S}'] })
    jwtVerify(token, new TextEncoder().encode('${S}'))
    new Sequelize('shop', 'ann', '${S}', { host: 'db' })
    res.setHeader('x-api-key', '${S}')
    client.setApiKey('${S}')`).map((text) => source(text)),
  source(`const secret =\n  env.X ??\n  '${S}'`),
  source(`const secret = env.X\n  || '${S}'`),
  source(`const privateKey = \`a\n${S}\``),
  // As express-validator, Sequelize, class-validator, Zod, JSON Patch, AWS and ioredis name a value.
  ...[
    { type: 'field', value: S, msg: 'Invalid value', path: 'password', location: 'body' },
    { param: 'user.password', value: S },
    { field: 'apiKey', rejectedValue: S },
    { property: 'password', value: S, constraints: {} },
    { code: 'too_small', path: ['users', 0, 'password'], input: S },
    { op: 'replace', path: '/password', value: S },
    { column: 'api_key', oldValue: S, newValue: S },
    { Name: 'DB_PASSWORD', Value: S },
    { ParameterKey: 'DBPassword', ParameterValue: S },
    { command: { name: 'auth', args: ['default', S] } },
    { kty: 'RSA', e: 'AQAB', d: S, p: S, q: S, dp: S, dq: S, qi: S },
    { kty: 'oct', k: S },
    { instancePath: '/password', data: S },
    { input: S, received: `"${S}"`, path: [{ type: 'object', key: 'password' }] },
    { value: S, key: 'password', branch: [{}, S] },
    { sql: 'insert into "u" ("email", "password") values (?, ?)', bindings: ['ann', S] },
    { text: 'update u set api_key = $2 where id = $1', values: [7, S] },
    Object.assign(new Error(`Failed query\nparams: ann,${S}`), {
      query: 'insert into u (name, password) values ($1, $2)',
      params: ['ann', S],
    }),
    { securityAnswer: S },
  ].map((input) => value(input)),
  ...lines(`
    Path \`password\` (\`${S}\`) is shorter than the minimum allowed length (12).
    Validator failed for path \`password\` with value \`${S}\`
    Cast to Number failed for value "${S}" (type string) at path "otp"
    "password" with value "${S}" fails to match the required pattern
    Variable "$password" got invalid value "${S}"; Int cannot represent non-integer value: "${S}"
    Variable "$user" got invalid value "${S}" at "user.password"
    { "path": [ "user", "password" ], "message": "expected >=12 characters", "input": "${S}" }
    Key (api_key)=(${S}) already exists.
    Key (user_id, token)=(7, ${S}) already exists.
    Duplicate entry '${S}' for key 'users.api_key'
    ALTER USER 'app'@'%' IDENTIFIED BY '${S}'
    create user app identified with caching_sha2_password by '${S}'
    {"type":"field","value":"${S}","msg":"Invalid value","path":"password"}
    {\\"name\\":\\"Authorization\\",\\"value\\":\\"it's ${S}\\"}
    { path: ['password'], input: '${S}' }
    <input type="hidden" name="_csrf" value="${S}">
    <meta content='${S}' name='csrf-token'>
    /trpc/verify?input=%7B%22token%22%3A%22${S}%22%7D
    ?input=%7B%22auth%22%3A%7B%22n%22%3A1%2C%22key%22%3A%22${S}%22%7D%7D
    user=ann&password=%22a%22${S}
    ?token=%22%22${S}
    ?input={%22password%22:%22a%5C%22${S}%22}
    {&quot;password&quot;:&quot;two ${S}&quot;}`).map((text) => value(text)),
  ...['/reset-password/', '/password/reset/', '/password_resets/7/'].map((path) => value(path + R, R)),
]

export const LEFT_ALONE = [
  ...words(`
    nextPageToken pageToken next_page_token NextToken ContinuationToken syncToken cursor cancelToken
    tokenCount tokenType max_tokens token_endpoint passwordPolicy passwordChangedAt PASSWORD_FILE secretName
    secretary author authority authMethod passenger bypass compass boardingPass firstPass key keyword monkey
    cacheKey CACHE_KEY PUBLIC_KEY STRIPE_PUBLISHABLE_KEY sortKey primaryKey idempotencyKey widgetKey apiKeyId
    statusCode countryCode code signature session pin cookieName /api/auth`).map((name) =>
    value({ [name]: 'plain-7' }),
  ),
  ...[
    { pass: 31, fail: 0 },
    { pass: true },
    { auth: { userId: 7 } },
    { auth: { user: { id: 'u_1', email: 'ann@a.test', roles: ['admin'] }, exp: 1700000000 } },
    { auth: 'required' },
    { tokenData: { userId: 7 } },
    { credentials: 'include' },
    { credentials: 'same-origin', mode: 'cors' },
    { 'access-control-allow-credentials': 'true' },
    { PWD: '/home/ann/shop' },
    { pin: 17 },
    { code: 'CA', state: 'California' },
    { code: 'ECONNRESET', state: 'closed' },
    { code: 'ERR_HTTP2_INVALID_SESSION' },
    { code: 'FST_ERR_CTP_INVALID_MEDIA_TYPE' },
    { code: 'auth/invalid-email' },
    { signature: 'transfer(address,uint256)' },
    { errors: { password: 'Password is required' } },
    { idempotencyKey: '3f2b8c1e-7a4d-4e9b-b1c2-5d6e7f8a9b0c' },
    { nextPageToken: R },
    { key: 'avatars/ann.png', value: 1 },
    { sha: hex(40) },
    ['psql', '-p', '5432', 'shop'],
    ['mysql', '-p', 'shop'],
    ['psql', '--no-password', 'shop'],
    ['psql', '--password', '--host', 'db'],
    ['docker', 'login', '--password-stdin', 'registry.test'],
    ['pass', 31],
  ].map((input) => value(input)),
  ...lines(`
    Invalid token: the signature has expired
    Cannot read signed cookies: no secret was given
    Invalid token: expired
    Reset password: email sent
    POST /oauth/token: 401 Unauthorized
    Token: (none)
    sk-telecom-announces-new-5g-plans
    docker://node:20@sha256:abc
    TOKEN_TTL=3600
    Error verifying token: jwt malformed
    Failed to refresh token: invalid_grant
    Failed to fetch token: Network request failed
    Could not load credentials: ENOENT
    Failed to get token: TypeError: fetch failed
    Missing secret: JWT_SECRET
    Missing API key: please set one in the settings
    Unexpected token: }
    Unexpected token: punc (.)
    Unexpected token '<', "<!DOCTYPE "... is not valid JSON
    password: must be at least 8 characters
    Invalid password: too short
    Authorization: missing
    auth: user signed in
    auth: ok
    Basic authentication failed
    WWW-Authenticate: Bearer realm="api"
    Password reset e-mail sent to ann@a.test
    duplicate key value violates unique constraint "users_pkey"
    E11000 duplicate key: { email: "ann@a.test" }
    cache key: user:7
    Next page token: CiAKGjBpNDd2
    pass: 31, fail: 0
    Tests: 31 passed, 31 total
    Process exited with code: 1
    connect ECONNREFUSED 127.0.0.1:5432
    token: null
    password: ********
    PWD=/home/ann/shop
    {"credentials":"include"}
    {"auth":{"userId":7}}
    {"nextPageToken":"CiAKGjBpNDd2"}
    sk-how-to-cook-perfect-rice-at-home
    /blog/sk-10-best-places-to-visit-in-2024
    task-runner-configuration-for-large-projects
    npm_package_dependencies_typescript_eslint_parser
    hf_hub_download
    /items?pageToken=CiAKGjBpNDd2&limit=20
    /shop?code=SUMMER20
    /regions?code=US&state=CA
    /translate?key=home.title
    http://localhost:5173/@vite/client
    http://localhost:3000?email=ann@a.test
    http://[::1]:3000/@fs/a.js
    https://registry.test:443/@scope/name
    postgres://app@db:5432/shop
    git@github.com:ann/shop.git
    {"url":"http://api:8080","email":"ann@a.test"}
    ssh -p 2222 ann@host
    mkdir -p dist/assets
    docker run -p 8080:80 nginx
    curl -u ann https://a.test
    Use --token to sign in
    error: unknown option '--password'
    deploy --password-file ./secret.txt
    Usage: deploy --token <token>
    2024-05-01T12:30:00.000Z`).map((text) => value(text)),
  call('Invalid token:', 'jwt expired'),
  call('Invalid token: %s', 'the signature has expired'),
  call('pass:', 31, 'fail:', 0),
  call('credentials:', 'include'),
  call('nextPageToken', R),
  call('code:', 'ENOENT'),
  query('select password from u where id = :1', [7]),
  query('select 1 from u where password = :name and id = :id', { id: 7 }),
  query('select ?? from ?? where id = ?', ['password', 'u', 7]),
  query('insert into u (name, city) values ?', [[['ann', 'Lyon']]]),
  query('insert into u (name, password) select name, password from old where id = ?', [7]),
  query('insert into u (name, password) values (?, null)', ['ann']),
  query('update u set password = excluded.password where id = ?', [7]),
  query('select * from pages where next_page_token = ?', ['abc']),
  ...lines(`
    create({ password: req.body.password })
    const token = req.get('authorization')
    const secret = process.env['SESSION_SECRET']
    const secret = env.X ?? fallback, name = 'shop'
    const token = header.split(' ')[1] ?? ''
    const password: string = await ask('Your password')
    if (typeof token === 'string') next()
    fetch(url, { credentials: 'include', method: 'POST' })
    fetch(url, { headers: { authorization: \`Bearer \${token}\` } })
    fetch(url, { headers: { authorization: 'Bearer ' + token } })
    const getToken = () => read('token.txt')
    function signIn(password: string, mode = 'fast') {}
    log('token: ' + token + ' for ' + user)
    const CACHE_KEY = 'cart'`).map((text) => source(text)),
  ...lines(`
    {"auth":{"user":{"name":"ann","roles":["admin"]},"exp":1700000000},"plan":"gold"}
    {"password":{"message":"Must have a digit"}}
    Unexpected token: { in JSON at position 3
    The password is incorrect
    Password is mandatory
    Your password is too short.
    The password was changed.
    The password was reset by an admin
    password is case-sensitive
    password is undefined
    password is 8 characters long
    Password reset for ann
    Password reset link sent
    Password set to expire
    npm config set _authToken <token>
    at check (src/auth.js:12:3)
    auth.userId=7 token.length=32 cookie.maxAge=60000
    <auth><user>ann</user></auth><city>Lyon</city>
    The token is valid for 3600s
    password hashed with argon2id
    token RS256 verified
    secret my-app-v2 not found
    POST /token 200 12.5ms
    Reset password for ann2@a.test
    cache key user123 missed`).map((text) => value(text)),
  ...lines(`
    session({ cookie: { sameSite: 'lax', path: '/', maxAge: 60000 }, name: 'shop' })
    const schema = { password: { type: 'string', minLength: 8 }, city: 'Lyon' }
    const auth = { key: process.env['KEY'], other: read('file') }
    jwt.sign({ role: 'admin' }, key, { expiresIn: '1h' })
    createHmac('sha256', key).digest('hex')
    res.setHeader('content-type', 'text/html')
    new Sequelize('sqlite::memory:', { logging: false })
    setCookie('theme', theme)`).map((text) => source(text)),
  value('auth:\n  user: ann\ncity: Lyon'),
  value(new URLSearchParams({ code: 'FR', state: 'shipped' })),
  source("const token = read()\nconst name = 'shop'"),
  value({ path: 'email', value: 'ann@', msg: 'Invalid value' }),
  value({ path: ['user', 'password', 'strength'], input: 'weak' }),
  value({ path: 'auth.resetPassword', input: { email: 'ann@example.com' } }),
  value({ name: 'get', args: ['cart:7'] }),
  value({ sql: 'select * from u where id = ?', bindings: ['ann'] }),
  value({ text: 'New password = ?', values: ['yes', 'no'] }),
  value({ name: 'avatar', data: 'iVBORw0KGgo' }),
  value({ Key: 'Team', Value: 'shop' }),
  value({ kty: 'EC', crv: 'P-256', x: R, y: R }),
  value({ d: 'M0 0L4 4', k: 'means' }),
  ...lines(`
    Path \`age\` (\`3\`) is less than minimum allowed value (18).
    Validator failed for path \`age\` with value \`3\`, password: Path \`password\` is required.
    User validation failed: password: Path \`password\` is required., token: Path \`token\` is required.
    Key (email)=(ann@example.com) already exists.
    Duplicate entry 'ann' for key 'users.name'
    [{"name":"password","required":true},{"name":"age","value":"31"}]
    <input name="password"><input type="submit" value="Reset password">
    <meta name="description" content="Forgot your password?">
    ?input=%7B%22city%22%3A%22Lyon%22%2C%22token%22%3Anull%7D
    the user is identified by their email
    /reset-password/check-your-inbox-now
    /password/chunk-${hex(16)}.js`).map((text) => value(text)),
]
