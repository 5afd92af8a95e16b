/** Why a record cannot be written, and the cure. The encoder of the file adds the place. */
export class RecordFault extends Error {}
