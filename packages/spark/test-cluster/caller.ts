// A program that starts Spark, says how loading some rows went, and waits to be killed.
import { spark } from '../src/engine/spark.ts';

const cluster = await spark(JSON.parse(process.argv[2]));
const data = await cluster.sql('SELECT 1');
console.log(await data.count().catch(({ code, message }) => `${code} ${message}`));
process.stdin.resume();
