// Each limit is far above real use. It turns a damaged file, or the wrong one, into a clear refusal.

export const MOST_COLUMNS: number = 100_000;
/** One row, line or record of a text format, and so one cell. */
export const MOST_ROW_BYTES: number = 32 * 2 ** 20;
/** Rows, and stored entries of a sparse column: offsets are 32-bit. */
export const MOST_ENTRIES: number = 2 ** 31 - 2;
/** Different texts in one column: the Map of a stage that counts them holds no more. */
export const MOST_WORDS: number = 2 ** 24 - 1;
/** What a gzip file may expand to, unless it is read in batches. */
export const MOST_EXPANDED_BYTES: number = 32 * 2 ** 30;
/** Lists and objects inside one another, in a JSON record. */
export const DEEPEST_NESTING: number = 64;
/** The keys of a JSON table, as a multiple of those in its average record. */
export const MOST_KEYS_PER_PRESENT_KEY: number = 1000;
/** What one compressed Arrow buffer may expand to, and an Arrow or Parquet file that is gathered in memory. */
export const MOST_BUFFER_BYTES: number = 2 ** 32 - 1;
/** What a workbook may expand to: each sheet is parsed as one string. */
export const MOST_WORKBOOK_BYTES: number = 500 * 2 ** 20;
/** The rectangle from A1 to a sheet's last row and column. */
export const MOST_SHEET_CELLS: number = 50_000_000;
/** A model file is parsed as one string too. */
export const MOST_MODEL_BYTES: number = 500 * 2 ** 20;
