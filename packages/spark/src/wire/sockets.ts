// Each end of a connection proves that it knows the job's secret, which is never sent: the listener sends a
// nonce, the caller answers with its own and a keyed hash of both, and the listener with another. Nothing is
// parsed before that.
import type { AddressInfo, Socket } from 'node:net';
import { Link, lost, type Handler } from './link.ts';
import { ByteReader } from './messages.ts';

const { createHmac, randomBytes, timingSafeEqual } = process.getBuiltinModule('node:crypto');
const net = process.getBuiltinModule('node:net');

const NONCE_BYTES = 16;
const PROOF_BYTES = 32;
const HANDSHAKE_MILLISECONDS = 120_000;
/** A machine that vanishes closes nothing, so a quiet connection is probed. */
const PROBE_MILLISECONDS = 15_000;
/** Every partition may call at once. */
const BACKLOG = 4096;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Listener {
  readonly port: number;
  /** Stops listening, and closes every connection. */
  close(): void;
}

export function newSecret(): string {
  return randomBytes(PROOF_BYTES).toString('hex');
}

function proof(secret: string, role: 'caller' | 'listener', nonces: readonly Uint8Array[]): Uint8Array {
  return createHmac('sha256', secret).update(role).update(Buffer.concat(nonces)).digest();
}

function prepare(socket: Socket): ByteReader {
  return new ByteReader(socket.setNoDelay().setKeepAlive(true, PROBE_MILLISECONDS));
}

async function admit(socket: Socket, secret: string, handler: Handler): Promise<void> {
  const reader = prepare(socket);
  const timer = setTimeout(() => socket.destroy(), HANDSHAKE_MILLISECONDS).unref();
  try {
    const own = randomBytes(NONCE_BYTES);
    socket.write(own);
    const nonces = [own, await reader.take(NONCE_BYTES)];
    if (!timingSafeEqual(await reader.take(PROOF_BYTES), proof(secret, 'caller', nonces)))
      throw new Error('The caller does not know the secret.');
    socket.write(proof(secret, 'listener', nonces));
    new Link(socket, reader, handler);
  } catch {
    socket.destroy();
  } finally {
    clearTimeout(timer);
  }
}

/** Listens on one address. Neither the listener nor its connections keep the process alive. */
export async function listen({ host, port }: Address, secret: string, handler: Handler): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = net.createServer((socket) => {
    sockets.add(socket.unref().on('close', () => sockets.delete(socket)));
    void admit(socket, secret, handler);
  });
  await new Promise<void>((resolve, reject) =>
    server.on('error', reject).listen({ host, port, backlog: BACKLOG }, resolve),
  );
  return {
    port: (server.unref().address() as AddressInfo).port,
    close(): void {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export async function connect(
  { host, port }: Address,
  secret: string,
  handler: Handler = () => undefined,
): Promise<Link> {
  const socket = net.connect({ host, port });
  const reader = prepare(socket);
  try {
    const own = randomBytes(NONCE_BYTES);
    const nonces = [await reader.take(NONCE_BYTES), own];
    socket.write(Buffer.concat([own, proof(secret, 'caller', nonces)]));
    if (!timingSafeEqual(await reader.take(PROOF_BYTES), proof(secret, 'listener', nonces)))
      throw new Error('it does not know the secret');
    return new Link(socket, reader, handler);
  } catch (error) {
    const reason = (socket.errored ?? (error as Error)).message;
    socket.destroy();
    throw lost(`an executor could not reach port ${port} of ${host} (${reason})`);
  }
}
