// A price service in AnerisLang, with its data and its client in TypeScript.
// Run it with `npx tsx examples/embedding.ts`, or with Node 22.18 or later as it is.
import { createNode } from "aneris";

const prices = new Map<string, number>([["tea", 7]]);

const shop = await createNode({
  ip: "10.0.0.1",
  network: `embedding-${process.pid}`,
  externals: { price: async (item: string): Promise<number> => prices.get(item) ?? 0 },
});

console.log(await shop.run('price "tea" * 6'));

const served = shop.run(`
  let s = socket () in
  socketbind s (makeaddress (self ()) 80);
  let Some (item, customer) = receivefrom s in
  sendto s (i2s (price item)) customer;
  item
`);

const customer = await shop.openSocket(4000);
customer.send("tea", ["10.0.0.1", 80]);
const reply = await customer.receive();
console.log(`${await served} costs ${reply?.body}`);

await shop.close();
