const { DefaultDeserializer, serialize } = process.getBuiltinModule('node:v8');

type ReadHostObject = (this: unknown) => { slice?(): unknown };
const readView = (DefaultDeserializer.prototype as unknown as { _readHostObject: ReadHostObject })
  ._readHostObject;

/** Node's own gives views of the message or of a shared pool. Tasks expect arrays that own their buffers. */
class OwningDeserializer extends DefaultDeserializer {
  _readHostObject(): unknown {
    const view = readView.call(this);
    return view.slice?.() ?? view;
  }
}

/** Whatever `structuredClone` takes, as bytes. */
export function encodeValue(value: unknown): Uint8Array {
  return serialize(value);
}

export function decodeValue<Value>(bytes: Uint8Array): Value {
  const deserializer = new OwningDeserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue() as Value;
}
