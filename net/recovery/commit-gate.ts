/**
 * Holds back all that a run sends and prints until a commit that covers it is on disk.
 *
 * One commit is under way at a time. The program runs on meanwhile, and all that it does in that
 * time goes into the next, so a busy node pays for one sync with many messages.
 */
import type { Console } from "../live/live-run.js";
import type { Transport } from "../live/transport.js";

/** A receipt that leads to no output is committed this soon. */
const RECEIPT_DELAY_MS = 20;

/** Other changes wait a second, or longer if committing would take over a tenth of the time. */
const IDLE_DELAY_MS = 1000;
const WORK_PER_COMMIT = 10;

/** With this much held, the program waits for the disk. */
export const MAX_HELD_OUTPUTS = 1024;
const MAX_HELD_OUTPUT_BYTES = 2 * 2 ** 20;

interface Output {
  readonly isPrint: boolean;
  readonly release: () => void;
}

export interface Committer {
  /** Takes the state at once, and resolves when it is on disk. Never called during a turn. */
  commit(): Promise<void>;
  failed(error: unknown): void;
}

export class CommitGate {
  readonly transport: Transport;
  readonly console: Console;
  private held: Output[] = [];
  private heldBytes = 0;
  /** The commits in progress and asked for. It stays rejected once one has failed. */
  private queue: Promise<void> = Promise.resolve();
  private isQueued = false;
  private isClosed = false;
  private receiptTimer: NodeJS.Timeout | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    transport: Transport,
    private readonly realConsole: Console,
    private readonly committer: Committer,
  ) {
    this.transport = {
      bind: (address, receive) =>
        transport.bind(address, (datagram, isOwn) => {
          if (!this.isClosed) this.receiptTimer ??= setTimeout(this.request, RECEIPT_DELAY_MS);
          receive(datagram, isOwn);
        }),
      send: (datagram) => this.hold(false, datagram.body, () => transport.send(datagram)),
      release: (address, lastSend) => transport.release(address, lastSend),
      drained: () => transport.drained(),
      close: () => transport.close(),
    };
    this.console = {
      write: (stream, bytes, ip) =>
        this.hold(true, bytes, () => realConsole.write(stream, bytes, ip)),
      flush: () => (this.isFull ? this.queue : realConsole.flush()),
      readLine: () => realConsole.readLine(),
    };
  }

  open(): void {
    this.request();
  }

  /**
   * Commits one last time, unless the run has failed: its threads may then be in mid-step. What a
   * failed run has printed is still shown, since it may explain the failure.
   */
  async close(hasFailed: boolean): Promise<void> {
    this.isClosed = true;
    this.clearTimers();
    if (!hasFailed) return this.queue.then(() => this.commit());
    const hasDisk = await this.queue.then(
      () => true,
      () => false,
    );
    if (hasDisk) for (const { isPrint, release } of this.held) if (isPrint) release();
  }

  private get isFull(): boolean {
    return this.held.length >= MAX_HELD_OUTPUTS || this.heldBytes >= MAX_HELD_OUTPUT_BYTES;
  }

  private hold(isPrint: boolean, bytes: string, release: () => void): void {
    this.held.push({ isPrint, release });
    this.heldBytes += bytes.length;
    this.request();
  }

  /** The commit waits for the event loop, so that all the datagrams now arriving share it. */
  private readonly request = (): void => {
    if (this.isQueued || this.isClosed) return;
    this.isQueued = true;
    this.queue = this.queue.then(async () => {
      await new Promise(setImmediate);
      this.isQueued = false;
      if (!this.isClosed) await this.commit();
    });
    this.queue.catch((error: unknown) => this.committer.failed(error));
  };

  private clearTimers(): void {
    clearTimeout(this.receiptTimer);
    clearTimeout(this.idleTimer);
    this.receiptTimer = undefined;
  }

  private async commit(): Promise<void> {
    const covered = this.held;
    [this.held, this.heldBytes] = [[], 0];
    this.clearTimers();
    const startedMs = performance.now();
    const written = this.committer.commit();
    const idleMs = Math.max(IDLE_DELAY_MS, WORK_PER_COMMIT * (performance.now() - startedMs));
    if (!this.isClosed) this.idleTimer = setTimeout(this.request, idleMs);
    await written;
    // Whoever gets a datagram may look for what was printed before it.
    for (const { isPrint, release } of covered) if (isPrint) release();
    const drained = this.realConsole.flush();
    for (const { isPrint, release } of covered) if (!isPrint) release();
    await drained;
  }
}
