<template>
  <p>Never shown</p>
</template>

<script setup lang="ts">
const { query } = useRoute()

if (query.cause) throw new RangeError('wrapped', { cause: new Error('the cause') })
throw new TypeError('in setup')
</script>
