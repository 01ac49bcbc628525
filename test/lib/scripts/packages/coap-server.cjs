const coap = require("coap");
const { expose } = require("aneris/simulator");

let handled = 0;
expose("handled", () => handled);
coap
  .createServer((request, response) => {
    handled++;
    response.end(`hello ${request.url.slice(1)}`);
  })
  .listen();
