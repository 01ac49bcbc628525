/** The paper's socket rules. The network itself is the environment's business. */
import { ROOT_NODE } from "../runtime/node.js";
import { definePrimitives } from "../runtime/primitive.js";
import type { Processor } from "../runtime/processor.js";
import { dequeue } from "../runtime/socket-buffer.js";
import { formatAddress, MAX_BODY_BYTES, receipt } from "../values/address.js";
import { bytesToText } from "../values/bytes.js";
import { chargeBytes } from "../values/compare.js";
import { Socket, UNIT, type Address, type Value } from "../values/value.js";
import { addressOperand, naturalOperand, ownOperand, stringOperand } from "./operands.js";

/** A send is a system call, and takes about as long as this many function calls. */
const SEND_FUEL = 400;

function boundOperand(cpu: Processor, name: string, value: Value): Socket & { address: Address } {
  const socket = ownOperand(cpu, name, value, Socket);
  if (socket.address) return socket as Socket & { address: Address };
  throw cpu.stuck(
    `\`${name}\` needs a bound socket, but this one has no address yet`,
    "bind it first, as in `socketbind s (makeaddress (self ()) 4000)`",
  );
}

function refuseBind(cpu: Processor, socket: Socket, address: Address): void {
  const { node } = cpu.thread;
  const ip = bytesToText(node.ip);
  if (socket.address) {
    throw cpu.stuck(
      `this socket is already bound, to ${formatAddress(socket.address)}`,
      "make another with `socket ()`",
    );
  }
  if (address.ip !== node.ip) {
    const fix = cpu.program.core.isSystem ? "" : `, or run with --ip ${bytesToText(address.ip)}`;
    throw cpu.stuck(
      `node ${ip} cannot bind ${formatAddress(address)}, which is another node's address`,
      `use \`self ()\` as the ip${fix}`,
    );
  }
  if (node.ports.has(address.port)) {
    throw cpu.stuck(
      `port ${address.port} is already in use on node ${ip}`,
      "share the socket that has it, or choose another port",
    );
  }
}

export const SOCKETS = {
  ...definePrimitives("local", {
    socket: (cpu) => {
      const { node } = cpu.thread;
      if (cpu.program.core.isSystem && node.index === ROOT_NODE) {
        throw cpu.stuck("the system node has no sockets", "make it inside `start ip { ... }`");
      }
      return new Socket(node.index, node.nextResourceId++);
    },
  }),
  ...definePrimitives("bind", {
    socketbind: (cpu, handle, target) => {
      const { machine, thread, site } = cpu;
      const socket = ownOperand(cpu, "socketbind", handle, Socket);
      const address = addressOperand(cpu, "socketbind", target);
      refuseBind(cpu, socket, address);
      socket.address = address;
      thread.node.ports.set(address.port, socket);
      machine.emit?.({ type: "bind", thread, site, address });
      return machine.environment.bind(address, thread) ?? cpu.block();
    },
  }),
  ...definePrimitives("send", {
    sendto: (cpu, handle, text, target) => {
      const { machine, thread, site } = cpu;
      const src = boundOperand(cpu, "sendto", handle).address;
      const body = stringOperand(cpu, "sendto", text);
      const datagram = { src, dst: addressOperand(cpu, "sendto", target), body };
      if (body.length > MAX_BODY_BYTES) {
        throw cpu.stuck(
          `this message has ${body.length} bytes, but a datagram holds at most ${MAX_BODY_BYTES}`,
          "split it over several messages",
        );
      }
      cpu.fuel -= SEND_FUEL;
      chargeBytes(cpu, body.length);
      machine.emit?.({ type: "send", thread, site, datagram });
      machine.environment.send(datagram);
      return body.length;
    },
  }),
  ...definePrimitives("receive", {
    receivefrom: (cpu, handle) => {
      const socket = boundOperand(cpu, "receivefrom", handle);
      const datagram = dequeue(socket);
      if (!datagram) return cpu.block(socket.receivers, socket.timeoutMs || undefined);
      cpu.machine.emit?.({ type: "receive", thread: cpu.thread, site: cpu.site, datagram });
      return receipt(datagram);
    },
  }),
  ...definePrimitives("socket-option", {
    settimeout: (cpu, handle, seconds, microseconds) => {
      const socket = boundOperand(cpu, "settimeout", handle);
      socket.timeoutMs =
        naturalOperand(cpu, "settimeout", seconds) * 1000 +
        naturalOperand(cpu, "settimeout", microseconds) / 1000;
      return UNIT;
    },
    __set_timeout_us: (cpu, handle, microseconds) => {
      const socket = ownOperand(cpu, "setReceiveTimeout", handle, Socket);
      socket.timeoutMs = naturalOperand(cpu, "setReceiveTimeout", microseconds) / 1000;
      return UNIT;
    },
  }),
};
