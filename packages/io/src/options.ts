/** A type that a column can be read as. */
export type ColumnType = 'number' | 'string' | 'boolean' | 'date';

export type FileFormat = 'csv' | 'libsvm' | 'json' | 'arrow' | 'parquet' | 'excel';

/** Which columns to read, and as what. A name that matches none exactly may differ in letter case. */
export interface ColumnOptions {
  /** Only these columns, in this order and under these spellings. The others are not checked. */
  readonly columns?: readonly string[];
  /** Types by column name, in place of those that the cells suggest. A cell that does not fit is an error. */
  readonly types?: Readonly<Record<string, ColumnType>>;
}

/** How cells that are text become values. */
export interface CellOptions extends ColumnOptions {
  /** The decimal mark. Default: the one that the numbers show. */
  readonly decimal?: '.' | ',';
  /** Whether 01/02/2024 has its day or its month first. Default: what the other dates show. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** More spellings of a missing cell, such as "-999". They apply to every column. */
  readonly missingValues?: readonly string[];
  /** Whether NA, N/A, null and the like are missing too. Default true. An empty cell always is. */
  readonly usualMissing?: boolean;
}

/** Where the table lies in a sheet of cells. */
export interface SheetOptions extends CellOptions {
  /** Whether the first row names the columns. Default: detected. Without it they are _c0, _c1 and so on. */
  readonly header?: boolean;
  /** How many lines come before the table. Default: detected. */
  readonly skipRows?: number;
  /** How many lines come after the table, such as totals. Empty lines do not count. */
  readonly skipFooter?: number;
}

export interface ReadCsvOptions extends SheetOptions {
  /** One ASCII character. A space stands for any run of spaces. Default: detected. */
  readonly delimiter?: string;
  /** The character around cells that hold a delimiter, or '' for none. Default '"'. */
  readonly quote?: string;
  /** Whether a row that ends early is filled with missing cells. Default false: it is an error. */
  readonly padRows?: boolean;
  /** A `TextDecoder` label, such as 'shift_jis'. UTF-8, UTF-16 and Windows-1252 are detected. */
  readonly encoding?: string;
}

export interface ReadJsonOptions extends CellOptions {
  /** A `TextDecoder` label, such as 'shift_jis'. UTF-8, UTF-16 and Windows-1252 are detected. */
  readonly encoding?: string;
}

export interface ReadExcelOptions extends SheetOptions {
  /** The sheet's name, or its number from 1. Default: the one that has far more cells than any other. */
  readonly sheet?: string | number;
}

export interface ReadLibsvmOptions extends ColumnOptions {
  /** The length of the vectors. Default: as far as the largest index. */
  readonly numFeatures?: number;
  /** Whether indices count from 0. Default: only if the file has an index 0. */
  readonly zeroBased?: boolean;
}

/** The options of every reader. One that the file's format has no use for is an error. */
export interface ReadOptions extends ReadCsvOptions, ReadExcelOptions, ReadLibsvmOptions {
  /** Default: from the content and the file's extension. */
  readonly format?: FileFormat;
}
