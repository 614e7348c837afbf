/** Types `<inlay-remote>` in React's JSX, by the contract that its `name` has. */

import type { HTMLAttributes, RefAttributes } from "react";
import type { EventOf, PropsOf, RemoteElement } from "./index.js";

type Slot<Name extends keyof InlayRemotes> = HTMLAttributes<HTMLElement> &
  RefAttributes<RemoteElement<PropsOf<Name>>> & {
    name: Name;
    props: PropsOf<Name>;
    major?: string;
    load?: "idle" | "visible" | "interaction";
    /** The slot's children are the remote's. */
    children?: never;
    "oninlay:event"?: (event: CustomEvent<EventOf<Name>>) => void;
    "oninlay:state"?: (event: Event) => void;
  };

declare module "react" {
  namespace JSX {
    interface IntrinsicElements {
      "inlay-remote": { [Name in keyof InlayRemotes]: Slot<Name> }[keyof InlayRemotes];
    }
  }
}
