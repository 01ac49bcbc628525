import { closeSync, constants, openSync, statSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";

/** The flag of BSD's `open` that takes a lock, which Node passes on but does not name. */
const O_EXLOCK = 0x20;

type Unlock = () => void;

/** A name that belongs to whoever listens on it, and to no file. */
function listenOn(name: string): Promise<Unlock> {
  return new Promise((resolve, reject) => {
    const server = createServer((connection) => connection.destroy()).unref();
    server
      .on("error", reject)
      .listen({ path: name, exclusive: true }, () => resolve(() => void server.close()));
  });
}

async function lock(folder: string): Promise<Unlock> {
  const { dev, ino } = statSync(folder, { bigint: true });
  const name = `aneris-state-${dev}-${ino}`;
  if (process.platform === "linux") return listenOn(`\0${name}`);
  if (process.platform === "win32") return listenOn(`\\\\.\\pipe\\${name}`);
  const { O_CREAT, O_RDWR, O_NONBLOCK, O_NOFOLLOW } = constants;
  const flags = O_CREAT | O_RDWR | O_NONBLOCK | O_NOFOLLOW | O_EXLOCK;
  const descriptor = openSync(join(folder, "lock"), flags, 0o600);
  return () => closeSync(descriptor);
}

/** Takes a lock that the system releases however the process ends. `undefined` if it is taken. */
export async function lockFolder(folder: string): Promise<Unlock | undefined> {
  try {
    return await lock(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EADDRINUSE" || code === "EAGAIN") return undefined;
    throw error;
  }
}
