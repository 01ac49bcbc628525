/**
 * The product's two ways to save a node and make it again. Each takes a machine, and gives a
 * function that copies one of its nodes and returns `[copy, copyOfThread]`.
 */
import { enqueue } from "../../dist/interpreter/runtime/socket-buffer.js";
import { NodeTable } from "../../dist/logic/search/storage/node-table.js";
import { pinResources } from "../../dist/logic/search/storage/roots.js";
import { FrameNames } from "../../dist/net/recovery/frame-names.js";
import { readState } from "../../dist/net/recovery/state-reader.js";
import { StateWriter } from "../../dist/net/recovery/state-writer.js";
import { CodeTable } from "../../dist/net/remote/codec/code-table.js";

/** A checkpoint leaves out the datagrams that wait in sockets, so they are carried over. */
function checkpoint(machine) {
  const codes = new CodeTable(machine.program);
  const frames = new FrameNames(codes);
  return (node) => {
    const commit = new StateWriter(machine, codes, frames).commit([node]);
    const [copy] = readState(codes, frames, [commit]).nodes;
    for (const [port, { buffer }] of node.ports) {
      for (const datagram of buffer.toArray()) enqueue(copy.ports.get(port), datagram);
    }
    const threads = new Map([...copy.threads].map((thread) => [thread.id, thread]));
    return [copy, ({ id }) => threads.get(id)];
  };
}

/** For programs without sockets. A search has no clock, so the times of waking are carried over. */
function search(machine) {
  const table = new NodeTable(machine.program);
  return (node) => {
    // As a search does once it has seen the program order its resources.
    pinResources(node);
    const image = table.image(table.save(node));
    const saved = table.savedOrder;
    const wakeTimes = saved.map(({ wakeAtMs }) => wakeAtMs);
    // The table may load into the very objects that it has saved.
    machine.adopt({ ...node, threads: new Set() });
    table.load(image);
    image.threads.forEach((thread, position) => (thread.wakeAtMs = wakeTimes[position]));
    return [image.roots.node, (thread) => image.threads[saved.indexOf(thread)]];
  };
}

export const NODE_COPIES = { checkpoint, search };
