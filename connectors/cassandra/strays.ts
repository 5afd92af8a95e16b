import type { Client } from 'cassandra-driver';

interface ControlConnection extends NodeJS.EventEmitter {
  readonly hosts: { values(): { shutdown(): Promise<void> }[] };
  _createConnection?(address: string): Promise<{ close(): void }>;
}

/**
 * Closes what the driver's shutdown misses, which would keep the process alive: the connections of a start that has
 * failed, and the hosts that it replaces, even after a shutdown, when it has lost every connection.
 */
export function closeStrays(client: Client, signal: AbortSignal): void {
  const control = (client as unknown as { controlConnection: ControlConnection }).controlConnection;
  const hosts = new Set<{ shutdown(): Promise<void> }>();
  const connections = new Set<{ close(): void }>();
  function sweep(): void {
    for (const host of control.hosts.values()) hosts.add(host);
    if (!signal.aborted) return;
    for (const host of hosts) host.shutdown().catch(() => {});
    for (const connection of connections) connection.close();
  }

  const create = control._createConnection?.bind(control);
  control._createConnection = async (address) => {
    const connection = await create!(address);
    connections.add(connection);
    sweep();
    return connection;
  };
  control.on('newConnection', sweep);
  signal.addEventListener('abort', sweep);
}
