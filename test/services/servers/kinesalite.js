// Usage: kinesalite.js PORT. kinesalite takes any signature, so those of the dummy key "tester" are checked here.
import { createHash, createHmac } from 'node:crypto';
import kinesalite from 'kinesalite';
import { PASSWORD } from './accounts.js';

function isForged({ method, url, headers }) {
  const [, scope, names, signature] =
    /Credential=tester\/(.*), SignedHeaders=(.*), Signature=(.*)/.exec(headers.authorization) ?? [];
  if (!scope) return false;
  const signed = names.split(';').map((name) => `${name}:${headers[name]}\n`);
  const request = [method, url, '', signed.join(''), names, headers['x-amz-content-sha256']].join('\n');
  const text = [
    'AWS4-HMAC-SHA256',
    headers['x-amz-date'],
    scope,
    createHash('sha256').update(request).digest('hex'),
  ].join('\n');
  const sign = (key, part) => createHmac('sha256', key).update(part).digest();
  return [...scope.split('/'), text].reduce(sign, `AWS4${PASSWORD}`).toString('hex') !== signature;
}

const server = kinesalite({ createStreamMs: 0, deleteStreamMs: 0, updateStreamMs: 0, shardLimit: 10_000 });
const [serve] = server.listeners('request');
server.removeAllListeners('request').on('request', (request, response) => {
  if (!isForged(request)) return serve(request, response);
  const refusal = { __type: 'InvalidSignatureException', message: 'The signature does not match.' };
  response.writeHead(400, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(refusal));
});
// It throws when a client goes in the middle of a request.
process.on('uncaughtException', (error) => {
  if (error.code !== 'ECONNRESET') throw error;
});
server.listen(Number(process.argv[2]), '127.0.0.1');
