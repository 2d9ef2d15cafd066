import mongoose from 'mongoose'
import { DataTypes, Sequelize } from 'sequelize'
import { describe, expect, test } from 'vitest'
import { labelOf, transport } from '../../support/recorder.js'

describe('ORM rows show their columns', () => {
  test('Sequelize', () => {
    // Building a row needs no driver.
    const sequelize = new Sequelize({ dialect: 'sqlite', dialectModule: {} })
    const Team = sequelize.define('Team', { name: DataTypes.STRING })
    const Player = sequelize.define('Player', { name: DataTypes.STRING, password: DataTypes.STRING })
    Team.hasMany(Player)
    const fields = { id: 1, name: 'red', Players: [{ id: 2, name: 'a', password: 'hunter2' }] }
    const copy = transport(Team.build(fields, { include: [Player] }))
    expect([labelOf(copy), labelOf(copy.Players[0])]).toEqual(['Team', 'Player'])
    expect(structuredClone(copy)).toEqual({
      ...fields,
      Players: [{ id: 2, name: 'a', password: '[redacted]' }],
    })
  })

  test('Mongoose', () => {
    const Order = new mongoose.Mongoose().model(
      'Order',
      new mongoose.Schema({
        tags: [String],
        lines: [new mongoose.Schema({ sku: String }, { _id: false })],
        notes: { type: Map, of: String },
        owner: { password: String },
      }),
    )
    const fields = { tags: ['a', 'b'], lines: [{ sku: 'x' }], notes: new Map([['k', 'v']]) }
    const order = new Order({ ...fields, owner: { password: 'hunter2' } })
    const copy = transport(order)
    expect(labelOf(copy)).toBe('Order')
    expect(structuredClone(copy)).toEqual({
      ...fields,
      owner: { password: '[redacted]' },
      _id: `new ObjectId('${order.id}')`,
    })
    expect(Object.keys(copy.notes)).toEqual([])
  })
})
