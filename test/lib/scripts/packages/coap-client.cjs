const assert = require("node:assert");
const coap = require("coap");

coap
  .request({ hostname: "server", pathname: "/world", confirmable: true })
  .on("response", (response) => assert.equal(String(response.payload), "hello world"))
  .on("error", (error) => assert.match(error.message, /No reply/))
  .end();
