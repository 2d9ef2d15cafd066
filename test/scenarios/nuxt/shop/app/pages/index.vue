<template>
  <main>
    <h1>Shop</h1>
    <p>{{ cart.items }} items</p>
  </main>
</template>

<script setup lang="ts">
import { consoleLog } from 'console-bridge'

interface Cart {
  items: number
}

if (import.meta.server) consoleLog('rendering', { ssn: '078-05-1120' })
// biome-ignore lint/correctness/noUnusedVariables: the template uses it.
const { data: cart } = await useFetch<Cart>('/api/cart')

onMounted(() => Object.assign(window, { hydrated: true }))
</script>
