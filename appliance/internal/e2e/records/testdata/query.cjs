// Runs the SQL statements that are its arguments in DuckDB, and prints the rows of each as one line of JSON.
const { DuckDBInstance } = require('@duckdb/node-api');

/**
 * JSON has no big integers. The counts here fit into a number.
 * @param {string} _key
 * @param {unknown} value
 * @returns {unknown}
 */
function withoutBigInt(_key, value) {
	return typeof value === 'bigint' ? Number(value) : value;
}

/**
 * @param {string[]} statements
 * @returns {Promise<void>}
 */
async function main(statements) {
	const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' });
	const connection = await instance.connect();
	for (const sql of statements) {
		const reader = await connection.runAndReadAll(sql);
		console.log(JSON.stringify(reader.getRowObjectsJS(), withoutBigInt));
	}
}

main(process.argv.slice(2));
