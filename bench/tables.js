// What every contender is asked to read, and the work that is done with each row.

const TRIP_TYPES = {
  id: 'int',
  started: 'string',
  city: 'string',
  driver: 'string',
  passengers: 'int',
  km: 'double',
  fare: 'double',
  tip: 'double',
  payment: 'string',
  shared: 'boolean',
};

/** Adds up something of every field, so that no contender can leave one unread or mistyped. */
function tripTotals(valueOfStart) {
  const totals = { rows: 0, integers: 0, doubles: 0, characters: 0, started: 0, shared: 0 };
  function add(trip) {
    totals.rows++;
    totals.integers += trip.id + trip.passengers;
    totals.doubles += trip.km + trip.fare + trip.tip;
    totals.characters += trip.city.length + trip.driver.length + trip.payment.length;
    totals.started += valueOfStart(trip.started);
    if (trip.shared === true) totals.shared++;
  }
  return { add, totals };
}

function reviewTotals() {
  const totals = { rows: 0, integers: 0, characters: 0 };
  function add(review) {
    totals.rows++;
    totals.integers += review.id + review.stars;
    totals.characters += review.title.length + review.body.length;
  }
  return { add, totals };
}

export const TABLES = {
  trips: { types: TRIP_TYPES, isQuoted: false, tally: () => tripTotals((text) => text.length) },
  dated: {
    types: { ...TRIP_TYPES, started: 'timestamp' },
    isQuoted: false,
    tally: () => tripTotals((date) => date.getTime() / 1000),
  },
  reviews: {
    types: { id: 'int', stars: 'int', title: 'string', body: 'string' },
    isQuoted: true,
    tally: reviewTotals,
  },
};

export const FARES = { types: { city: 'string', passengers: 'int', fare: 'double' }, isQuoted: false };

/** The aggregation, for the parsers that have no operators of their own. */
export async function sumFaresByHand(forEachRow, path) {
  const sums = new Map();
  await forEachRow(path, FARES, ({ city, passengers, fare }) => {
    if (passengers <= 1) return;
    const sum = sums.get(city);
    if (sum) sum.fare += fare;
    else sums.set(city, { city, fare });
  });
  return [...sums.values()];
}

const CONVERSIONS = {
  string: (cell) => cell,
  int: (cell) => `+${cell}`,
  double: (cell) => `+${cell}`,
  boolean: (cell) => `${cell} === 'true'`,
  timestamp: (cell) => `new Date(${cell})`,
};

/** Makes a row of an array of cells as hand-written code would. */
export function rowMaker(header, types) {
  const fields = Object.entries(types).map(
    ([name, type]) => `${name}: ${CONVERSIONS[type](`cells[${header.indexOf(name)}]`)}`,
  );
  return new Function('cells', `return { ${fields.join(', ')} };`);
}

/** Takes the header first, then gives each row to `consume`. */
export function cellsConsumer(types, consume) {
  let makeRow;
  return (cells) => {
    if (makeRow) consume(makeRow(cells));
    else makeRow = rowMaker(cells, types);
  };
}
