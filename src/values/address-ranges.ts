/** IP addresses, alone or as ranges such as `10.1.0.0/16`. */

import { BlockList, isIP } from "node:net";

export function isRange(range: string): boolean {
  const [address, bits = "0", ...rest] = range.split("/");
  return isIP(address) > 0 && /^\d+$/.test(bits) && Number(bits) <= bitsOf(address) &&
    rest.length === 0;
}

/** The function tells whether an address is in any of them. */
export function rangeMatcher(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const [address, bits] of ranges.map((range) => range.split("/"))) {
    list.addSubnet(address, Number(bits ?? bitsOf(address)), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}

function bitsOf(address: string): number {
  return isIP(address) === 4 ? 32 : 128;
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 4 ? "ipv4" : "ipv6";
}
