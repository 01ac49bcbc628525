import { formatAddress } from "../../interpreter/values/address.js";
import { NONE, type Address, type Value } from "../../interpreter/values/value.js";
import type { Direction } from "./footprint.js";
import { historyName, type Histories } from "./histories.js";
import type { Visibility } from "./visibility.js";
import { MAX_HISTORY_BYTES, MAX_HISTORY_MESSAGES } from "./limits.js";
import type { Reporter } from "./reporter.js";
import type { Observations } from "./sandbox.js";

/** What a contract is shown of nodes and histories. Whatever it is denied is reported. */
export class View implements Observations {
  /**
   * While a stray datagram at a system's node is judged, addresses outside the system have no
   * history, as in the logic. Leaving them unknown would let any stray packet through.
   */
  isJudgingStray = false;
  private moment: number | undefined = undefined;

  constructor(
    private readonly visibility: Visibility,
    private readonly histories: Histories,
    private readonly reporter: Reporter,
  ) {}

  seesNode(ip: string): boolean {
    const sees = this.visibility.seesNode(ip);
    if (!sees) this.visibility.reportUncheckedContracts();
    return sees;
  }

  history(direction: Direction, address: Address): Value | undefined {
    const { visibility } = this;
    if (!visibility.seesAddress(address)) {
      if (this.isJudgingStray && visibility.isExternal(address)) return NONE;
      return void visibility.reportUncheckedContracts();
    }
    const messages = this.histories.read(historyName(direction, address), this.moment);
    if (messages !== undefined) return messages;
    const bound = `${MAX_HISTORY_MESSAGES} messages or ${MAX_HISTORY_BYTES / 2 ** 20} MiB`;
    return void this.reporter.cannotCheck(
      `the history \`${direction}\` of ${formatAddress(address)} has passed its limit of ${bound}; contracts that read it are no longer checked`,
    );
  }

  /** Does `look` with the histories as they were after that many changes. */
  asOf<Result>(moment: number, look: () => Result): Result {
    this.moment = moment;
    try {
      return look();
    } finally {
      this.moment = undefined;
    }
  }
}
