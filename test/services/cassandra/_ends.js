import { CassandraSink } from 'headwater/cassandra';

export const clientOptionsOf = ({ port, password = 'cassandra' }) => ({
  contactPoints: [`127.0.0.1:${port}`],
  localDataCenter: 'datacenter1',
  credentials: { username: 'cassandra', password },
});

export const sink = (records, place) =>
  records.addSink(new CassandraSink({ clientOptions: clientOptionsOf(place), table: place.table }));
