/**
 * Makes sequences of calls on `node:dgram` sockets, on loopback, and logs all that comes of them.
 * Usage: socket-calls.cjs SEQUENCES.json. It prints the logs or, given them too, throws at a difference.
 */
const { createSocket } = require("node:dgram");
const { once } = require("node:events");
const { readFileSync } = require("node:fs");
const { setTimeout: sleep, setImmediate: nextRound } = require("node:timers/promises");

const HOST = "127.0.0.1";

async function play(sequence) {
  const log = [];
  const echo = createSocket("udp4").bind(0, HOST);
  await once(echo, "listening");
  const { port } = echo.address();
  const socket = createSocket("udp4");
  const plain = (value) => {
    if (value instanceof Error) return `${value.name} ${value.code} ${value.syscall ?? ""}`;
    if (value === socket) return "this";
    return value?.port ? { ...value, port: value.port === port ? "echo" : "own" } : value;
  };
  const logger =
    (name) =>
    (...values) =>
      log.push([name, ...values.map(plain)]);
  const received = [];
  echo.on("message", (body, from) => {
    received.push(["echoed", body.length, String(body).slice(0, 9)]);
    if (body.length > 0 && body.length < 9) echo.send(body, from.port, from.address);
  });
  socket.on("message", (body, from) => received.push(["message", String(body), plain(from)]));
  for (const event of ["listening", "connect", "close", "error"]) socket.on(event, logger(event));
  const words = {
    $port: port,
    $portText: String(port),
    $buffer: Buffer.from("buffer"),
    $view: new Uint8Array([97, 98, 99, 100]).subarray(1),
    $huge: Buffer.alloc(70_000),
    $options: { port: 0, address: HOST },
    $undefined: undefined,
  };
  let isClosing = false;
  const onThrow = logger("uncaught");
  process.on("uncaughtException", onThrow);
  for (const group of sequence) {
    for (const [method, ...values] of group) {
      // Node documents only these of a closed socket. The others fail inside it, with a TypeError.
      if (isClosing && !["send", "bind", "close", "address", "ref", "unref"].includes(method))
        continue;
      isClosing ||= method === "close";
      // Linux takes an ephemeral port back at a disconnect, which Node does not document.
      if (method === "disconnect") socket.removeAllListeners("message");
      if (method === "address" && socket.listenerCount("message") === 0) continue;
      const meant = (value) =>
        value === "$callback"
          ? logger(`${method} callback`)
          : Object.hasOwn(words, value)
            ? words[value]
            : value;
      try {
        logger(method)(socket[method](...values.map(meant)));
      } catch (error) {
        logger(`${method} throws`)(error);
      }
    }
    process.nextTick(logger("tick"));
    await sleep(1);
    for (let round = 0; round < 4; round++) await nextRound();
    log.push(...received.splice(0).sort());
  }
  process.off("uncaughtException", onThrow);
  const result = JSON.stringify(log);
  socket.removeAllListeners("close").unref();
  echo.close();
  return result;
}

(async () => {
  const [sequences, expected] = process.argv
    .slice(2)
    .map((path) => JSON.parse(readFileSync(path, "utf8")));
  const logs = [];
  for (const [index, sequence] of sequences.entries()) {
    logs.push(await play(sequence));
    if (expected && logs[index] !== expected[index])
      throw new Error(
        `${JSON.stringify(sequence)} REAL ${expected[index]} SIMULATED ${logs[index]}`,
      );
  }
  console.log(JSON.stringify(logs));
})();
