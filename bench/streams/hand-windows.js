const HOUR = 3_600_000;
const OUT_OF_ORDERNESS = 60_000;

/** Trips and fares by city and hour of event time, as hand-written code would keep them. */
export function hourlyWindows(consume) {
  const open = new Map();
  let nextEnd = Infinity;

  function fire(watermark) {
    nextEnd = Infinity;
    for (const [start, cities] of open) {
      if (start + HOUR > watermark) nextEnd = Math.min(nextEnd, start + HOUR);
      else {
        for (const [key, { trips, fare }] of cities)
          consume({ key, trips, fare, window: { start, end: start + HOUR } });
        open.delete(start);
      }
    }
  }

  function add(city, time, fare) {
    const start = time - (time % HOUR);
    let cities = open.get(start);
    if (!cities) {
      open.set(start, (cities = new Map()));
      nextEnd = Math.min(nextEnd, start + HOUR);
    }
    const sums = cities.get(city);
    if (sums) {
      sums.trips++;
      sums.fare += fare;
    } else cities.set(city, { trips: 1, fare });
    if (time - OUT_OF_ORDERNESS >= nextEnd) fire(time - OUT_OF_ORDERNESS);
  }

  return { add, end: () => fire(Infinity) };
}
