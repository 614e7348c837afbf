import { shout } from "shout";
    export const mount = (element, props) => (update(element, props), element);
    export const update = (element, props) => { element.innerHTML = shout(props.text); };
    export const unmount = () => {};