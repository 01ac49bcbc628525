/** The tables of limits must give the values that the code has. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { root } from "../support/command.js";

/** By page: the start of a row, and its constants, each with the start of its file's path. */
const ROWS = {
  limits: {
    "The frames": "interpreter MAX_STACK_WORDS",
    Threads: "interpreter MAX_THREADS",
    "A string": "interpreter MAX_STRING_BYTES",
    "An array": "interpreter MAX_ARRAY_LENGTH",
    "An integer": "interpreter MAX_INTEGER_BITS",
    Parameters: "interpreter MAX_PARAMETERS",
    "The message": "interpreter MAX_FAILURE_BYTES",
    "A line of input": "lib MAX_INPUT_LINE_BYTES",
    "Nesting of a JSON": "lib MAX_JSON_NESTING",
    "Calls searched": "interpreter MAX_FRAMES_SEARCHED",
    "A value quoted": "interpreter PREVIEW_BYTES",
  },
  api: { "`timeoutMs`": "net MAX_TIMER_MS", Output: "lib MAX_PARTIAL_LINE_BYTES" },
  checking: {
    Memory: "logic/search DEFAULT_MEMORY_MIB, logic/search MAX_MEMORY_MIB",
    "Values of": "logic MAX_RAND_BOUND, logic RAND_SAMPLES",
    "`--crashes`": "logic MAX_CRASHES",
    Outcomes: "lib MAX_OUTCOMES_LISTED",
  },
  contracts: {
    "One evaluation": "logic CONTRACT_FUEL",
    "The same": "logic STRANGER_FUEL",
    "One `sent`": "logic MAX_HISTORY_MESSAGES, logic/contracts MAX_HISTORY_BYTES",
    Messages: "logic MAX_REMEMBERED_MESSAGES, logic/contracts MAX_REMEMBERED_BYTES",
    Addresses: "logic MAX_UNDECLARED_ADDRESSES",
    Tokens: "logic MAX_DEPARTED_TOKENS",
    Earlier: "logic MAX_REWOUND_CHANGES",
    Reports: "lib REPORT_BURST, lib REPORT_INTERVAL_MS",
    "A schema file": "logic MAX_SCHEMA_BYTES",
    Labelled: "logic MAX_VALUES_LISTED",
    "What a schema": "logic MAX_PROBLEM_LENGTH",
  },
  events: {
    "A message": "lib max_payload_bytes, lib max_input_bytes",
    "The ip": "lib max_ip_bytes",
    Peers: "lib/std/internal/event max_peers",
    Resends: "lib max_resends_per_beat",
    "Messages to oneself": "lib max_local_events",
  },
  faults: {
    "Entries in each of": "net MAX_PLAN_ENTRIES",
    "Links remembered": "net MAX_LINK_STATES",
    "Real datagrams": "net MAX_DELAYED_DATAGRAMS, net MAX_DELAYED_BYTES",
    "Links counted": "net MAX_COUNTED_LINKS",
    "Entries in each list": "lib MAX_GENERATED_ENTRIES",
  },
  language: {
    Nesting: "interpreter MAX_NESTING",
    Digits: "interpreter MAX_NUMBER_DIGITS",
    Modules: "interpreter MAX_IMPORT_DEPTH",
    Files: "lib MAX_INCLUDED_ENTRIES",
    Size: "lib MAX_TEXT_FILE_BYTES",
    Warnings: "interpreter MAX_WARNINGS",
  },
  library: { Nesting: "lib max_nesting", Body: "lib max_body_bytes" },
  linearize: {
    Time: "logic/histories DEFAULT_TIMEOUT_MS",
    Memory: "logic/histories DEFAULT_MEMORY_MIB, logic/histories MAX_MEMORY_MIB",
    Size: "logic/histories MAX_HISTORY_BYTES",
    Nesting: "logic/histories MAX_NESTING",
    What: "logic MAX_PREFIX_CHARACTERS",
    Operations: "logic/histories MAX_LISTED, logic MAX_SHOWN_CHARACTERS",
  },
  machines: {
    Running: "lib/std/machine max_instances",
    Events: "lib/std/machine max_inbox, lib max_unsettled",
  },
  ocaml: { Precision: "interpreter FLOAT_DECIMALS", Exponent: "interpreter MAX_FLOAT_EXPONENT" },
  proxy: {
    "A client's": "net DEFAULT_IDLE_TIMEOUT_MS",
    Clients: "net DEFAULT_MAX_CLIENTS, net MAX_CLIENTS",
    Sends: "net MAX_QUEUED_SENDS, net MAX_QUEUED_SEND_BYTES",
    "A socket's": "net RECEIVE_BUFFER_BYTES",
    Links: "net MAX_REPORTED_LINKS",
    Proxies: "net MAX_PROXIES, net MAX_TOXICS",
    "A name": "net MAX_NAME_LENGTH",
    "A request": "net/proxy MAX_BODY_BYTES",
    HTTP: "net MAX_CONNECTIONS, net REQUEST_TIMEOUT_MS",
  },
  recovery: {
    "The state": "net MAX_STATE_VALUES, net MAX_COMMIT_BYTES",
    Output: "net MAX_HELD_OUTPUTS, net MAX_HELD_OUTPUT_BYTES",
  },
  "remote-calls": {
    "What one": "net MAX_VALUE_BYTES",
    "A datagram": "net SEGMENT_BYTES, net WINDOW_SEGMENTS",
    Unanswered: "net MAX_CALLS",
    Handles: "net MAX_EXPORTS",
    Nodes: "net MAX_PEERS",
    Calls: "net MAX_SHARED_CALLS",
    Time: "net MIN_RETRY_MS, net MAX_RETRY_MS",
    Callers: "net MAX_FAILURE_NOTES",
    "Each text": "net MAX_TEXT_LENGTH",
    "A key": "lib MIN_KEY_BYTES, lib MAX_KEY_BYTES",
    Clients: "lib max_clients",
  },
  running: {
    "A message's": "interpreter/values MAX_BODY_BYTES",
    "A socket's receive": "interpreter MAX_BUFFERED_DATAGRAMS, interpreter MAX_BUFFERED_BYTES",
    "A socket's send": "net MAX_QUEUED_SENDS, net MAX_QUEUED_SEND_BYTES",
    Datagrams: "net MAX_HELD_DATAGRAMS, net MAX_HELD_BYTES, net HOLD_MS",
    Peers: "net/addresses MAX_REMEMBERED",
    "A cluster": "lib MAX_TEXT_FILE_BYTES",
    Waiting: "interpreter MAX_THREADS_LISTED",
  },
  semantics: {
    Steps: "lib DEFAULT_MAX_STEPS",
    Width: "lib/options DEFAULT_WIDTH, lib/options MIN_WIDTH, lib/options MAX_WIDTH",
    Text: "interpreter MAX_SHOWN_BYTES",
    "An integer": "interpreter MAX_INTEGER_BITS",
  },
  specs: {
    Orders: "logic MAX_WORLDS",
    Operations: "logic MAX_OPEN_CALLS",
    Calls: "logic MAX_BACKLOG",
    Finished: "logic MAX_LOGGED_OPERATIONS, logic MAX_LISTED_OPERATIONS",
    Allowed: "logic MAX_ALTERNATIVES_LISTED",
  },
  testing: {
    "A default": "logic DEFAULT_CAMPAIGN_STEPS, logic DEFAULT_MAX_RUNS",
    "Steps of a run": "logic MAX_RUN_STEPS",
    Virtual: "logic DEFAULT_MAX_TIME_MS",
    "Datagrams delayed": "net MAX_DATAGRAMS_IN_FLIGHT, net MAX_BYTES_IN_FLIGHT",
    "`--runs`": "logic MAX_RUNS, logic MAX_JOBS",
    Threads: "logic DEFAULT_MAX_JOBS",
    Warnings: "logic MAX_WARNINGS",
  },
  traces: {
    Events: "logic MAX_TRACE_EVENTS",
    "A body": "interpreter PREVIEW_BYTES, logic MAX_PRINTED_BYTES",
    "Events inside": "logic MAX_CALLER_SEARCHES",
    "A trace file": "lib MAX_TRACE_BYTES",
    "A legal order": "logic MAX_LOGGED_OPERATIONS, logic MAX_ORDER_STEPS",
  },
  viewer: {
    Events: "lib MAX_VIEWED_EVENTS",
    Trace: "lib MAX_PAYLOAD_LENGTH",
    Lanes: "lib MAX_TEXT_LANES",
    Operations: "lib EARLIER_OPERATIONS, lib MAX_OVERLAPPING_OPERATIONS",
    Width: "lib/viewer MAX_WIDTH",
    Arrows: "lib MAX_PASSING_ARROWS",
    "Lanes that": "lib MAX_LANES_SWERVED",
    "The failure's":
      "lib/viewer/browser MAX_HEADLINE_COLUMNS, lib/viewer/formats MAX_HEADLINE_COLUMNS, lib MAX_FAILURE_COLUMNS",
    "On a timeline":
      "lib/viewer/drawing/timeline MAX_LABEL_COLUMNS, lib/viewer/drawing MAX_NAME_COLUMNS",
    Notes: "lib/viewer MAX_LISTED",
    Partitions: "lib MAX_CUTS",
    Bars: "lib MAX_PERIODS",
    Rows: "lib MAX_STATE_ROWS",
    "A line": "lib MAX_COLUMNS, lib MAX_CELL_COLUMNS",
    Nodes: "lib MAX_OFFERED_NODES",
    Label:
      "lib/viewer/drawing/layout MAX_LABEL_COLUMNS, lib/viewer/formats MAX_LABEL_COLUMNS, lib MAX_PROSE_COLUMNS",
  },
};

const SOURCES = ["interpreter", "net", "logic", "lib"].flatMap((layer) =>
  readdirSync(join(root, layer), { recursive: true })
    .filter((name) => /\.(ts|anr)$/.test(name))
    .map((name) => [
      `${layer}/${name.replaceAll("\\", "/")}`,
      readFileSync(join(root, layer, name), "utf8"),
    ]),
);

function valuesOf(constant) {
  const [folder, name] = constant.split(" ");
  const definition = new RegExp(`\\b${name} = (\\d[\\d_ *-]*)`);
  return SOURCES.filter(([path]) => path.startsWith(folder))
    .flatMap(([, text]) => definition.exec(text)?.[1] ?? [])
    .map((arithmetic) => new Function(`return ${arithmetic}`)());
}

const UNITS = {
  KiB: 2 ** 10,
  MiB: 2 ** 20,
  million: 1e6,
  billion: 1e9,
  s: 1e3,
  minute: 6e4,
  h: 36e5,
};

/** Each number of a row, as it stands and times its unit. */
function numbersIn(row) {
  const plain = row
    .replaceAll("2³¹", "2^31")
    .replace(/2\^(\d+)( - 1)?/g, (_, power, less) => 2 ** power - (less ? 1 : 0));
  return [...plain.matchAll(/(\d+(?:,\d{3})*) ?([A-Za-z]*)/g)].flatMap(([, digits, unit]) => {
    const number = Number(digits.replaceAll(",", ""));
    return [number, number * (UNITS[unit] ?? 1)];
  });
}

t.test("numbers are read with their units", async (t) => {
  t.same(numbersIn("| 1,024, 2 MiB; 2^4 - 1 |"), [1024, 1024, 2, 2 ** 21, 15, 15]);
});

for (const [page, rows] of Object.entries(ROWS)) {
  t.test(`docs/${page}.md`, async (t) => {
    const table = readFileSync(join(root, `docs/${page}.md`), "utf8").split(/^#+ Limits$/m)[1];
    for (const [start, constants] of Object.entries(rows)) {
      const row = table.split("\n").find((line) => line.startsWith(`| ${start}`)) ?? "";
      for (const constant of constants.split(", ")) {
        const values = valuesOf(constant);
        t.ok(
          values.length === 1 && numbersIn(row).includes(values[0]),
          `${start}: ${constant} is ${values}`,
        );
      }
    }
  });
}
