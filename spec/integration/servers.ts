import { execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const HOST = '127.0.0.1';

/** Ends a spec that hangs. Opening a connection is ten times slower on some machines. */
export const TIMEOUT = 1_800_000;

export interface Server {
  port: number;
  /** What it has printed since its last start. */
  log(): string;
  /** Stops it, and starts it again on its port and its data. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

export async function freePort() {
  const listener = createServer().listen(0, HOST);
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

/** Asks a server until its answer is the awaited one, or a minute is over. Gives the last answer. */
export async function askUntil<Answer>(
  ask: () => Promise<Answer>,
  isAwaited: (answer: Answer) => boolean,
) {
  const deadline = performance.now() + 60_000;
  for (;;) {
    const answer = await ask();
    if (isAwaited(answer) || performance.now() > deadline) return answer;
  }
}

/** Runs a server in a temporary folder, and resolves once its log says that it is ready. */
async function start(
  commandFor: (folder: string, port: number) => string[],
  user: SpawnOptions = {},
): Promise<Server> {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'multiton-server-'));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true });
  try {
    const [command, ...args] = commandFor(folder, port);
    let log = '';
    /** Gives the function that ends it. */
    async function launch() {
      const child = spawn(command, args, { ...user, cwd: folder, stdio: 'pipe' });
      const ended = once(child, 'close');
      log = '';
      await new Promise((resolve, reject) => {
        for (const stream of [child.stdout, child.stderr]) {
          stream.on('data', (text) => /ready to accept/i.test((log += text)) && resolve(undefined));
        }
        ended.then(() => reject(new Error(`${command} ended:\n${log}`)), reject);
      });
      // PostgreSQL would wait for its clients after a SIGTERM.
      return () => (child.kill('SIGINT'), ended);
    }
    let end = await launch();
    return {
      port,
      log: () => log,
      restart: async () => void (end = await end().then(launch)),
      stop: () => end().then(removeFolder),
    };
  } catch (error) {
    removeFolder();
    throw error;
  }
}

export function startRedis() {
  return start((_, port) => ['redis-server', '--bind', HOST, '--port', `${port}`, '--save', '']);
}

/** Debian keeps PostgreSQL's server programs off the PATH. */
function postgresProgram(name: string) {
  const root = '/usr/lib/postgresql';
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => +b - +a) : [];
  return versions.map((version) => join(root, version, 'bin', name)).find(existsSync) ?? name;
}

/** Each setting is `name=value`. */
export function startPostgres(...settings: string[]) {
  // PostgreSQL refuses to run as root.
  const idOfNobody = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  const user = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : {};
  return start((folder, port) => {
    if (user.uid) chownSync(folder, user.uid, user.gid);
    const flags = ['-D', folder, '-U', 'tester', '-A', 'trust', '--no-locale', '--no-sync'];
    execFileSync(postgresProgram('initdb'), flags, { ...user, cwd: folder });
    const address = ['-h', HOST, '-p', `${port}`, '-k', ''];
    return [
      postgresProgram('postgres'),
      '-D',
      folder,
      ...address,
      ...settings.map((it) => `--${it}`),
    ];
  }, user);
}

/**
 * Passes connections on to a server. It accepts, and then stays silent on, those whose first bytes
 * match `silentFor`, which a test may change at any time.
 */
export async function startSilentProxy(port: number) {
  const sockets = new Set<Socket>();
  const listener = createServer({ allowHalfOpen: true }, (client) => {
    const server = connect(port, HOST);
    let greeting: string | undefined;
    client.on('data', (bytes) => (greeting ??= bytes.toString('latin1')));
    const isHeard = () => !proxy.silentFor?.test(greeting ?? '');
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => isHeard() && to.write(bytes));
      from.on('end', () => isHeard() && to.end()).on('error', () => to.destroy());
    }
  });
  await once(listener.listen(0, HOST), 'listening');
  const proxy = {
    port: (listener.address() as AddressInfo).port,
    silentFor: undefined as RegExp | undefined,
    stop() {
      for (const socket of sockets) socket.destroy();
      return once(listener.close(), 'close');
    },
  };
  return proxy;
}
