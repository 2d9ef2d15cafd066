<script setup>
// biome-ignore lint/correctness/noUnusedVariables: the template uses it.
const cart = {}
</script>

<template>
  <h1>Cart</h1>
  <p>{{ cart.total.toFixed(2) }}</p>
</template>
