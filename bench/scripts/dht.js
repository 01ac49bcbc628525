// One node of a BitTorrent DHT. Usage: dht.js ROLE SECONDS PEER...
// The announcer says that it has a torrent, and the seeker fails unless it finds that in time.
import DHT from "bittorrent-dht";

const [role, seconds, ...peers] = process.argv.slice(2);
const TORRENT = "e3811b9539cacff680e418124272177c47477157";
const dht = new DHT({ bootstrap: peers.map((ip) => `${ip}:6881`) });
dht.listen(6881);

let isFound = false;
dht.on("peer", ({ host, port }) => {
  if (port !== 5000 || host !== process.env.ANNOUNCER)
    throw new Error(`a wrong peer: ${host}:${port}`);
  if (!isFound && Number(process.env.NOT_BEFORE) > process.uptime())
    throw new Error("found too early");
  isFound = true;
});

const work = {
  announcer: () => dht.announce(TORRENT, 5000, () => {}),
  seeker: () => dht.lookup(TORRENT, () => {}),
};
const rounds = setInterval(() => {
  for (const host of peers) dht.addNode({ host, port: 6881 });
  work[role]?.();
}, 30_000);

setTimeout(() => {
  clearInterval(rounds);
  dht.destroy();
  if (role === "seeker" && !isFound) throw new Error("the torrent was never found");
}, seconds * 1000);
