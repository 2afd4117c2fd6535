"""An emulated Pico 2 W: npm's rp2350js in a Node.js process, with its gaps filled by the scripts in this folder."""
