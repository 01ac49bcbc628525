/** `where` is a node's ip, or a message's key. `hearsay` came from no node of the program. */
export type TokenLocation = readonly [kind: "node" | "message", where: string, hearsay?: true];

/** One change to a large part of a snapshot. A key of `null` says that it has passed its bound. */
export type ContractChange =
  | readonly [part: "proved", key: string | null]
  | readonly [part: "history", name: string, key: string | null]
  | readonly [part: "token", key: string, place: TokenLocation | null];

export type ChangeListener = (change: ContractChange) => void;
