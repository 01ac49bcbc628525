import type { Trace } from "../../../logic/trace/format.js";
import type { Filter } from "./filter.js";

/** The id of the page's element that holds the payload, as JSON. */
export const PAYLOAD_ID = "trace";

/** What a page is given to show. */
export interface Payload {
  readonly trace: Trace;
  /** Whether a node that crashes comes back with what it had. */
  readonly isDurable: boolean;
  /** The one that the page opens with. */
  readonly filter: Filter;
}
