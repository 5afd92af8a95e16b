import { avg, count, ExecutionEnvironment, sum } from 'headwater';

const env = ExecutionEnvironment.getExecutionEnvironment();
const trips = env.readCsvFile('examples/trips.csv', {
  header: true,
  types: { city: 'string', passengers: 'int', fare: 'double', tip: 'double?' },
});
const byCity = trips.filter((trip) => trip.passengers > 1).groupBy('city');

await byCity.aggregate({ trips: count(), fares: sum('fare'), tip: avg('tip') }).print();
