export const shout = (text) => text.toUpperCase();

// shout@1
