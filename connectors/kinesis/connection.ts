import type { Kinesis, KinesisClientConfig } from '@aws-sdk/client-kinesis';
import { OptionRules } from '../../index.js';
import type { Fault } from '../shared/errors.js';
import type { Endpoint } from '../shared/link.js';
import { loadClient } from '../shared/load-client.js';
import { quoted } from '../shared/messages.js';
import type { OptionsForm, Rules } from '../shared/option-rules.js';
import type { KinesisConnectionOptions } from './options.js';

const STREAM = /^(?:arn:[\w-]+:kinesis:([\w-]+):\d{12}:stream\/)?[\w.-]{1,128}$/;
const BUSY = /^(ProvisionedThroughputExceeded|LimitExceeded|Throttling|KMSThrottling|InternalFailure)/;
const DENIED =
  /AccessDenied|^(UnrecognizedClient|InvalidSignature|IncompleteSignature|InvalidClientTokenId|MissingAuthenticationToken|CredentialsProvider)/;

export function formOf(rules: Rules): OptionsForm {
  const stream = {
    expected: 'the name or the ARN of a stream',
    test: (value: unknown) => typeof value === 'string' && STREAM.test(value),
  };
  return {
    secrets: { clientOptions: OptionRules.object },
    rules: { stream, ...rules },
    required: ['stream', 'schema'],
  };
}

/** How a request names the stream. */
export function targetOf(stream: string): { StreamARN: string } | { StreamName: string } {
  return stream.includes(':') ? { StreamARN: stream } : { StreamName: stream };
}

export function isNamed(error: unknown, name: string): boolean {
  return (error as Error).name === `${name}Exception`;
}

function faultOf(error: unknown, hasWorked: boolean): Fault {
  const { name, message, $metadata } = error as Error & { $metadata?: { httpStatusCode?: number } };
  const status = $metadata?.httpStatusCode ?? 0;
  // Credentials that could be had before may be there again in a moment.
  if (hasWorked && name === 'CredentialsProviderError') return 'connection';
  if (DENIED.test(name)) return 'access';
  // The start is in the future by the server's clock, which is a little behind ours.
  if (BUSY.test(name) || status >= 500 || status === 429 || message.includes('currentTimestampInMillis'))
    return 'busy';
  // A new client asks for credentials anew.
  if (isNamed(error, 'ExpiredToken')) return 'connection';
  return status >= 400 || message === 'Region is missing' ? 'request' : 'connection';
}

export async function endpointOf({
  stream,
  clientOptions,
}: KinesisConnectionOptions): Promise<Endpoint<Kinesis>> {
  const { Kinesis } = await loadClient(
    'Kinesis',
    '@aws-sdk/client-kinesis@3',
    () => import('@aws-sdk/client-kinesis'),
  );
  const { NodeHttpHandler } = await loadClient(
    'Kinesis',
    '@smithy/node-http-handler@4',
    () => import('@smithy/node-http-handler'),
  );
  const given: KinesisClientConfig = clientOptions ?? {};
  const host =
    typeof given.endpoint === 'string' && URL.canParse(given.endpoint)
      ? ` at ${new URL(given.endpoint).host}`
      : '';
  return {
    server: `Kinesis stream ${quoted(stream)}${host}`,
    patienceMs: 60_000,
    faultOf,
    // AWS quotes a request whose signature is wrong, with its session token.
    secret: /\s*The Canonical String.*/,
    async connect({ signal }) {
      // The SDK's default, HTTP/2, makes a connection for each request, and emulators do not speak it.
      const requestHandler = given.requestHandler ?? new NodeHttpHandler();
      // The link does the retrying, but the SDK needs a second attempt to correct for a clock that is off.
      const client = new Kinesis({
        region: STREAM.exec(stream)![1],
        ...given,
        requestHandler,
        maxAttempts: 2,
      });
      if (!given.requestHandler) signal.addEventListener('abort', () => client.destroy());
      await client
        .listShards({ ...targetOf(stream), MaxResults: 1 }, { abortSignal: signal })
        .catch((error: unknown) => {
          // A writer needs no right to list.
          if (!isNamed(error, 'AccessDenied')) throw error;
        });
      return client;
    },
  };
}
