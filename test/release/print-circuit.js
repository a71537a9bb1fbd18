// Prints the R1CS hashes and the circuit id that one version's exports give a shape.
import { JsonRpcProvider } from "ethers";

const [mainEntry, testingEntry, chainUrl, shapeJson] = process.argv.slice(2);
const [{ developmentKeyring }, { deployLocalOracle }] = await Promise.all([
  import(mainEntry),
  import(testingEntry),
]);
const shape = JSON.parse(shapeJson);
const { inference, delivery } = await developmentKeyring(shape);
const { circuitId } = await deployLocalOracle(new JsonRpcProvider(chainUrl), shape);
const circuit = { inference: inference.circuit.r1csHash, delivery: delivery.circuit.r1csHash, circuitId };
process.stdout.write(JSON.stringify(circuit), () => process.exit(0));
