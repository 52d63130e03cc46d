# A statistical profile of Skipstone's. It may be edited.
profile = 1
instructions = 3000

[[phase]]
share = 1
# alpha = 0.2289 # as fitted; giving it chooses the hybrid model
# beta = 0.9630 # as fitted; giving it chooses the hybrid model
ops_per_instruction = 1
mix.alu = 0.5873333
mix.multiply = 0.0213333
mix.divide = 0.0003333
mix.float_add = 0
mix.float_compare = 0
mix.float_convert = 0
mix.float_multiply = 0
mix.float_divide = 0
mix.float_sqrt = 0
mix.nop = 0.0013333
mix.load = 0.2023333
mix.store = 0.0566667
mix.branch = 0.117
mix.jump = 0.0036667
mix.indirect_jump = 0.0003333
mix.call = 0.0016667
mix.indirect_call = 0.0033333
mix.return = 0.0046667
taken = 0.9377163
accuracy.direction = 0.8233618
accuracy.branch_target = 1
accuracy.jump = 0.6363636
accuracy.call = 0.2
accuracy.indirect_jump = 0
accuracy.indirect_call = 0.1
accuracy.return = 1
fetch_misses.l1 = 0.027
fetch_misses.l2 = 1
fetch_misses.l3 = 1
fetch_misses.tlb = 0
load_misses.l1 = 0.3558484
load_misses.l2 = 1
load_misses.l3 = 1
load_misses.tlb = 0
store_misses.l1 = 0.1882353
store_misses.l2 = 1
store_misses.l3 = 1
store_misses.tlb = 0
writebacks.l2 = 0
writebacks.memory = 0
age.alu.1 = { 1 = 0.33825, 2 = 0.00227, 3 = 0.03462, 4 = 0.05448, 5 = 0.02724, 6 = 0.02327, 7 = 0.00284, 8 = 0.01135, 9 = 0.08513, 10 = 0.0227, 11 = 0.0193, 12 = 0.00795, 13 = 0.00057, 14 = 0.00227, 15 = 0.00568, 16 = 0.00341, 20 = 0.01078, 24 = 0.00738, 28 = 0.00795, 32 = 0.00397, 40 = 0.01192, 48 = 0.01135, 56 = 0.01192, 64 = 0.01022, 80 = 0.0244, 96 = 0.01873, 112 = 0.02157, 128 = 0.02327, 160 = 0.03859, 192 = 0.03462, 224 = 0.02611, 256 = 0.021, 320 = 0.02043, 384 = 0.00965, 448 = 0.01305, 512 = 0.00397, more = 0.02781 }
age.alu.2 = { 0 = 0.58286, 1 = 0.00114, 2 = 0.05505, 3 = 0.00114, 4 = 0.00114, 5 = 0.00227, 6 = 0.0017, 7 = 0.00227, 8 = 0.00284, 9 = 0.05448, 10 = 0.00227, 11 = 0.00114, 12 = 0.00114, 13 = 0.00227, 14 = 0.0017, 20 = 0.00568, 24 = 0.00454, 28 = 0.00397, 32 = 0.00965, 40 = 0.01249, 48 = 0.00795, 56 = 0.00624, 64 = 0.00738, 80 = 0.01362, 96 = 0.01419, 112 = 0.0193, 128 = 0.01703, 160 = 0.03348, 192 = 0.02384, 224 = 0.02667, 256 = 0.01476, 320 = 0.01532, 384 = 0.01022, 448 = 0.00568, more = 0.03462 }
age.multiply.1 = { 1 = 0.10938, 4 = 0.59375, 10 = 0.01563, 14 = 0.01563, 20 = 0.04688, 24 = 0.01563, 28 = 0.03125, 40 = 0.01563, 48 = 0.03125, 56 = 0.04688, 80 = 0.01563, 96 = 0.01563, 112 = 0.01563, 128 = 0.01563, more = 0.01563 }
age.multiply.2 = { 0 = 0.8125, 9 = 0.01563, 14 = 0.01563, 32 = 0.01563, 40 = 0.03125, 48 = 0.04688, 56 = 0.01563, 64 = 0.01563, 80 = 0.01563, 96 = 0.01563 }
age.divide.1 = { 1 = 1 }
age.nop.1 = { 1 = 0.5, 28 = 0.25, 64 = 0.25 }
age.load.1 = { 2 = 0.06096, 3 = 0.07743, 4 = 0.08567, 5 = 0.11038, 6 = 0.00329, 7 = 0.00329, 8 = 0.01812, 9 = 0.00165, 10 = 0.04942, 11 = 0.01647, 12 = 0.01647, 13 = 0.00824, 14 = 0.00988, 15 = 0.00165, 16 = 0.01153, 20 = 0.01483, 24 = 0.01977, 28 = 0.01483, 32 = 0.01647, 40 = 0.02801, 48 = 0.02801, 56 = 0.01977, 64 = 0.02306, 80 = 0.0346, 96 = 0.03954, 112 = 0.03624, 128 = 0.01812, 160 = 0.04942, 192 = 0.04613, 224 = 0.05766, 256 = 0.04283, 320 = 0.01812, 384 = 0.00165, more = 0.01647 }
age.store.1 = { 1 = 0.38235, 2 = 0.01176, 5 = 0.00588, 6 = 0.00588, 8 = 0.01176, 10 = 0.01176, 12 = 0.01176, 13 = 0.00588, 15 = 0.00588, 20 = 0.00588, 24 = 0.00588, 28 = 0.01765, 32 = 0.00588, 40 = 0.03529, 48 = 0.02353, 56 = 0.03529, 64 = 0.01765, 80 = 0.03529, 96 = 0.02353, 112 = 0.00588, 128 = 0.00588, 160 = 0.03529, 192 = 0.01765, 224 = 0.04706, 256 = 0.05882, 320 = 0.08235, more = 0.08824 }
age.store.2 = { 2 = 0.00588, 3 = 0.00588, 4 = 0.01765, 5 = 0.00588, 6 = 0.01765, 7 = 0.01176, 9 = 0.00588, 10 = 0.17059, 13 = 0.03529, 14 = 0.01176, 15 = 0.01176, 16 = 0.01765, 20 = 0.01765, 24 = 0.01765, 28 = 0.02941, 32 = 0.03529, 40 = 0.03529, 48 = 0.04706, 56 = 0.02941, 64 = 0.04118, 80 = 0.08824, 96 = 0.11176, 112 = 0.04706, 128 = 0.04118, 160 = 0.02353, 192 = 0.00588, 224 = 0.06471, 256 = 0.02353, 320 = 0.01176, more = 0.01176 }
age.branch.1 = { 1 = 1 }
age.jump.1 = { 0 = 1 }
age.indirect_jump.1 = { 1 = 1 }
age.call.1 = { 0 = 1 }
age.indirect_call.1 = { 2 = 1 }
age.return.1 = { 1 = 1 }
memory_age = { 1 = 0.00165, 2 = 0.00988, 4 = 0.00659, 6 = 0.00165, 7 = 0.00165, 9 = 0.00659, 11 = 0.00165, 13 = 0.00165, 20 = 0.00165, 24 = 0.00165, 32 = 0.00165, 96 = 0.00165, 112 = 0.00329, 128 = 0.00329, 160 = 0.00824, 192 = 0.00824, 224 = 0.00824, 256 = 0.01153, 320 = 0.00824, 384 = 0.00659, more = 0.90445 }

[traffic] # of the whole stream; only reports use it
degree_of_use = { 0 = 0.39859, 1 = 0.33692, 2 = 0.14652, 3 = 0.04222, 4 = 0.03642, 5 = 0.00621, 6 = 0.00455, 7 = 0.0029, 8 = 0.0029, 9 = 0.00083, 10 = 0.00207, 11 = 0.00124, 12 = 0.00083, 13 = 0.00083, 14 = 0.00083, 15 = 0.00041, 20 = 0.00124, 24 = 0.00497, 28 = 0.00248, 32 = 0.00166, 40 = 0.00207, 48 = 0.00331 }
age = { 1 = 0.26634, 2 = 0.03871, 3 = 0.02845, 4 = 0.04896, 5 = 0.03102, 6 = 0.01282, 7 = 0.00333, 8 = 0.00974, 9 = 0.06383, 10 = 0.02717, 11 = 0.01179, 12 = 0.00718, 13 = 0.00436, 14 = 0.00436, 15 = 0.00359, 16 = 0.0041, 20 = 0.01154, 24 = 0.00974, 28 = 0.01051, 32 = 0.01077, 40 = 0.01923, 48 = 0.01743, 56 = 0.01512, 64 = 0.01461, 80 = 0.02845, 96 = 0.02743, 112 = 0.02666, 128 = 0.02333, 160 = 0.04281, 192 = 0.03461, 224 = 0.03768, 256 = 0.0264, 320 = 0.02307, 384 = 0.00923, 448 = 0.00846, 512 = 0.00179, more = 0.03538 }
useful_lifetime = { 1 = 0.33999, 2 = 0.0702, 3 = 0.03923, 4 = 0.09635, 5 = 0.03166, 6 = 0.02822, 7 = 0.00275, 8 = 0.01239, 9 = 0.15416, 10 = 0.04405, 11 = 0.02202, 12 = 0.00757, 13 = 0.00344, 14 = 0.00069, 15 = 0.00757, 16 = 0.00344, 20 = 0.01239, 24 = 0.00619, 28 = 0.00551, 32 = 0.00688, 40 = 0.0117, 48 = 0.00757, 56 = 0.00206, 64 = 0.00344, 80 = 0.00413, 96 = 0.00482, 112 = 0.00413, 128 = 0.00344, 160 = 0.00551, 192 = 0.00757, 224 = 0.00964, 256 = 0.01308, 320 = 0.01514, 384 = 0.00344, 448 = 0.00138, more = 0.00826 }
lifetime = { 1 = 0.01904, 2 = 0.0178, 3 = 0.06333, 4 = 0.02442, 5 = 0.01904, 6 = 0.06705, 7 = 0.00828, 8 = 0.03063, 9 = 0.40604, 10 = 0.02401, 11 = 0.09851, 12 = 0.00662, 13 = 0.00579, 14 = 0.00579, 15 = 0.02194, 16 = 0.00497, 20 = 0.02732, 24 = 0.01035, 28 = 0.00911, 32 = 0.00662, 40 = 0.00704, 48 = 0.00869, 56 = 0.00745, 64 = 0.00455, 80 = 0.00911, 96 = 0.00373, 112 = 0.00455, 128 = 0.0029, 160 = 0.00538, 192 = 0.00911, 224 = 0.01283, 256 = 0.01366, 320 = 0.01614, 384 = 0.00621, 448 = 0.00248, 512 = 0.00124, more = 0.00828 }

[machine] # whose caches and predictor gave the ratios
core.kind = "out-of-order"
core.width = 4
core.fetch_width = 0
core.commit_width = 0
core.fetch_queue = 32
core.window = 64
core.issue_queue = 0
core.load_store_queue = 0
core.branches = 0
core.disambiguation = "perfect"
units.alu = 3
units.multiply = 0
units.branch = 0
units.load = 2
units.store = 0
units.float = 0
units.float_multiply = 0
units.float_divide = 0
latency.alu = 1
latency.multiply = 8
latency.divide = 20
latency.float_add = 4
latency.float_compare = 4
latency.float_convert = 4
latency.float_multiply = 4
latency.float_divide = 31
latency.float_sqrt = 31
pipelined.multiply = true
pipelined.divide = false
pipelined.float_multiply = true
pipelined.float_divide = false
pipelined.float_sqrt = false
l1i.size = "32K"
l1i.ways = 1
l1i.line = "32"
l1i.policy = "lru"
l1i.perfect = false
l1d.size = "64K"
l1d.ways = 2
l1d.line = "32"
l1d.policy = "lru"
l1d.perfect = false
l1d.write_back = true
l1d.write_allocate = true
l1d.latency = 3
l1d.mshrs = 64
l1d.write_buffer = 8
l2.size = "256K"
l2.ways = 4
l2.line = "32"
l2.policy = "lru"
l2.perfect = false
l2.write_back = true
l2.write_allocate = true
l2.latency = 8
l2.bus_width = "0"
l2.bus_cycles = 2
l3.size = "0"
l3.ways = 16
l3.line = "64"
l3.policy = "lru"
l3.perfect = false
l3.write_back = true
l3.write_allocate = true
l3.latency = 30
memory.latency = 70
memory.bus_width = "0"
memory.bus_cycles = 1
itlb.entries = 0
itlb.ways = 4
itlb.page = "4K"
itlb.penalty = 30
itlb.perfect = false
dtlb.entries = 0
dtlb.ways = 4
dtlb.page = "4K"
dtlb.penalty = 30
dtlb.perfect = false
prefetcher.kind = "none"
prefetcher.entries = 256
prefetcher.degree = 4
branch.predictor = "hybrid"
branch.entries = 4096
branch.history = 8
branch.local_histories = 1024
branch.bimodal_entries = 4096
branch.chooser_entries = 4096
branch.penalty = 5
branch.misfetch_penalty = 2
tage.tables = 7
tage.entries = 2048
tage.tag_bits = 13
tage.min_history = 5
tage.max_history = 200
btb.entries = 2048
btb.ways = 4
btb.perfect = false
ras.entries = 8
ras.perfect = false

[[blocks]] # a sample of the code; without it ops are drawn independently
phase = 1
checksum = 1259097706
code = """
block 0 count=8
 store in=12,23 fetch=0.125,1,1 data=0.25,1,1 line=0.833@16,78,188,231,252
 load in=29 out=1 data=0.125,1,1 line=0.571@52,172,322,506
 store in=16,27 data=0.375,1,1 line=0.8@172,293,322,506
 alu in=21 out=15
 load in=29 out=12 data=0.125,1,1 line=0.714@52,172,293,322,506
 alu in=1 out=11
 load in=27 out=5 data=1,1,1
 load in=29 out=23 data=0.125,1,1 line=0.714@52,172,293,322,506
 alu in=29 out=29 fetch=0.125,1,1
 indirect_call in=23
 to 1 share=0.125 wrong=1
 to 12 share=0.125 wrong=1
 to 21 share=0.125 wrong=1
 to 26 share=0.125 wrong=1
 to 33 share=0.125 wrong=1
 to 48 share=0.125 wrong=1
 to 55 share=0.125 wrong=1
 to 63 share=0.125 wrong=1
block 1 count=1
 alu in=15,9 out=22 fetch=1,1,1
 alu in=24,24 out=13
 load in=29 out=3 fetch=1,1,1 data=1,1,1
 alu in=3,9 out=7
 alu in=7 out=10
 alu in=10,8 out=12
 alu in=3 out=22
 load in=23 out=23 data=1,1,1
 alu in=16,10 out=16
 load in=29 out=10 line=1@7
 alu in=10,24 out=2 fetch=1,1,1
 store in=2,29 line=1@2
 load in=16 out=23 data=1,1,1
 load in=27 out=20 data=1,1,1
 alu in=1 out=7
 load in=29 out=22 data=1,1,1
 load in=12 out=18 data=1,1,1
 alu in=18 out=26
 branch in=26 fetch=1,1,1
 to 2 share=1 wrong=1
block 2 count=1
 load in=27 out=10 fetch=1,1,1 data=1,1,1
 alu in=23,8 out=3
 alu in=3 out=13
 store in=13,29 data=1,1,1
 alu in=3 out=9
 alu in=29 out=29
 call
 to 3 share=1 taken=1 no_target=1
block 3 count=92
 alu in=2 out=8 fetch=0.0109,1,1
 load in=29 out=21 data=0.0326,1,1 stored=0.25@90,99,117,126,153,162,198,279 line=1@9
 alu in=21,2 out=6
 alu in=6,4 out=22
 alu in=1,4 out=11
 alu in=23,20 out=20
 alu in=20,11 out=19
 alu in=27 out=27
 branch in=27 fetch=0.0109,1,1
 to 3 share=0.95652 wrong=0.0114 taken=1
 to 4 share=0.04348 wrong=1
block 4 count=6
 load in=29 out=5 line=1@8,8,8,8,16,16
 store in=7,29 line=1@1
 alu in=7 out=19
 alu in=19 out=9
 alu in=9 out=26
 branch in=26
 to 6 share=0.66667 wrong=0.75 taken=1
 to 5 share=0.33333 wrong=0.5
block 5 count=2
 store in=20,29 data=1,1,1
 alu in=8,15 out=10 fetch=0.5,1,1
 alu in=10,23 out=1
 alu in=1,1 out=11
 load in=27 out=19 data=0.5,1,1
 alu in=6,7 out=8
 alu in=8 out=14
 load in=29 out=8 data=1,1,1
 alu in=17,24 out=16
 alu in=27 out=27 fetch=0.5,1,1
 branch in=27
 to 4 share=1 wrong=0.5 taken=1
block 6 count=4
 load in=29 out=10 data=0.25,1,1 line=1@17,17,297
 alu in=10,13 out=6
 store in=6,29 fetch=0.25,1,1 data=0.75,1,1 line=1@267
 alu in=16 out=19
 load in=29 out=6 data=0.25,1,1 line=1@14,14,294
 alu in=6 out=5
 load in=29 out=9 stored=1@4
 load in=29 out=13 line=1@3
 load in=27 out=23 data=0.25,1,1 line=0.333@297
 alu in=23 out=26
 branch in=26 fetch=0.25,1,1
 to 7 share=1
block 7 count=4
 load in=29 out=5 stored=1@9
 load in=7 out=19 data=0.75,1,1
 alu in=19 out=7
 load in=16 out=22 data=0.5,1,1 line=0.5@258
 alu in=22,24 out=3
 alu in=6 out=5
 load in=6 out=10 data=0.5,1,1
 alu in=13,8 out=14 fetch=0.25,1,1
 alu in=21 out=5
 alu in=4,16 out=5
 load in=11 out=9 data=0.75,1,1
 alu in=10 out=16
 alu in=16 out=2
 load in=28 out=28,15 data=0.5,1,1 line=0.5@7
 alu in=3 out=15
 multiply in=15,8 out=14 fetch=0.25,1,1
 alu in=14 out=26
 branch in=26
 to 8 share=1 wrong=0.25 taken=1
block 8 count=4
 load in=11 out=5 data=0.5,1,1 line=0.5@302
 alu in=21 out=17
 alu in=17 out=8 fetch=0.25,1,1
 load in=29 out=7 line=1@21
 alu in=29 out=29
 return in=29
 to 44 share=0.5 taken=1
 to 9 share=0.25 taken=1
 to 14 share=0.25 taken=1
block 9 count=1
 alu in=5,9 out=3
 alu in=3,14 out=15 fetch=1,1,1
 store in=15,29 line=1@271
 load in=29 out=24 data=1,1,1
 load in=27 out=13 data=1,1,1
 load in=14 out=5 data=1,1,1
 alu in=5,13 out=12
 store in=12,29 line=1@4
 load in=29 out=5 stored=1@6
 alu in=5 out=26 fetch=1,1,1
 branch in=26
 to 10 share=1 wrong=1
block 10 count=1
 load in=27 out=15 fetch=1,1,1 data=1,1,1
 alu in=2,13 out=10
 alu in=22 out=4
 load in=29 out=15 line=1@6
 multiply in=7,12 out=10
 alu in=10,13 out=15
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 11 count=7
 alu in=10 out=13
 jump
 to 0 share=1 taken=1 no_target=0.1429
block 12 count=1
 alu in=12 out=15 fetch=1,1,1
 load in=29 out=16 line=1@18
 alu in=16,14 out=19 fetch=1,1,1
 alu in=19 out=9
 alu in=13,4 out=1
 alu in=1 out=17
 alu in=17 out=26
 branch in=26
 to 13 share=1
block 13 count=1
 store in=2,27 data=1,1,1
 alu in=5 out=10
 store in=10,27 fetch=1,1,1 data=1,1,1
 load in=27 out=15 data=1,1,1
 alu in=14,11 out=14
 load in=27 out=13 data=1,1,1
 store in=24,27 data=1,1,1
 load in=27 out=16 data=1,1,1
 alu in=29 out=29
 call
 to 3 share=1 taken=1 no_target=1
block 14 count=8
 store in=1,23 fetch=0.125,1,1 data=0.875,1,1 line=1@357
 alu in=24,5 out=3
 alu in=3,7 out=6
 alu in=22 out=9
 alu in=27 out=27
 branch in=27
 to 14 share=0.875 wrong=0.1429 taken=1
 to 15 share=0.125 wrong=1
block 15 count=3
 load in=27 out=1 data=0.6667,1,1 line=1@351
 alu in=2 out=14
 alu in=19 out=12 fetch=0.3333,1,1
 alu in=27 out=27
 branch in=27
 to 15 share=0.66667 wrong=0.5 taken=1
 to 16 share=0.33333 wrong=1
block 16 count=1
 alu in=12 out=8
 alu in=6,12 out=13
 load in=29 out=4
 load in=27 out=20 data=1,1,1
 alu in=20,12 out=18
 alu in=5,14 out=2 fetch=1,1,1
 load in=29 out=8
 load in=27 out=1 data=1,1,1
 jump
 to 17 share=1 taken=1 no_target=1
block 17 count=21
 alu in=17,13 out=16 fetch=0.0476,1,1
 load in=29 out=16
 alu in=20 out=17
 alu in=17,1 out=12 fetch=0.0476,1,1
 alu in=27 out=27
 branch in=27
 to 17 share=0.95238 wrong=0.05 taken=1
 to 18 share=0.04762 wrong=1
block 18 count=1
 load in=27 out=9 data=1,1,1
 alu in=11,6 out=21
 store in=18,29
 alu in=21 out=19
 alu in=22,5 out=18
 alu in=17,12 out=5 fetch=1,1,1
 load in=29 out=7 line=1@494
 alu in=7 out=2
 alu in=22 out=20
 alu in=11 out=7
 alu in=27 out=27
 branch in=27
 to 19 share=1 wrong=1
block 19 count=3
 alu in=11 out=7
 alu in=27 out=27
 branch in=27
 to 19 share=0.66667 taken=1
 to 20 share=0.33333 wrong=1
block 20 count=1
 alu in=3,20 out=5
 divide in=5 out=6 fetch=1,1,1
 load in=29 out=9 stored=1@21
 load in=29 out=21
 load in=29 out=21
 load in=27 out=20 data=1,1,1
 load in=27 out=18 data=1,1,1
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 21 count=1
 alu in=11 out=24 fetch=1,1,1
 alu in=15 out=11
 load in=29 out=13
 alu in=13,10 out=21
 nop in=7
 store in=8,27 data=1,1,1
 alu in=17 out=8 fetch=1,1,1
 alu in=10 out=23
 alu in=23 out=26
 branch in=26
 to 22 share=1
block 22 count=1
 alu in=9 out=3
 store in=8,29
 alu in=5 out=11
 store in=23,29
 multiply in=2 out=24 fetch=1,1,1
 load in=27 out=12 data=1,1,1
 alu in=12 out=26
 branch in=26
 to 23 share=1 wrong=1
block 23 count=1
 load in=29 out=16 fetch=1,1,1
 load in=27 out=11 data=1,1,1
 alu in=11,17 out=4
 alu in=16,23 out=9
 store in=6,29
 nop in=2
 load in=29 out=14
 alu in=14 out=26
 branch in=26 fetch=1,1,1
 to 24 share=1 wrong=1
block 24 count=1
 alu in=9,15 out=8
 alu in=8,6 out=17 fetch=1,1,1
 alu in=9 out=9
 alu in=24,17 out=17
 load in=28 out=28,24 data=1,1,1
 jump
 to 25 share=1 taken=1 no_target=1
block 25 count=1
 alu in=7 out=6 fetch=1,1,1
 alu in=6 out=11
 alu in=11 out=18 fetch=1,1,1
 alu in=24,23 out=13
 alu in=9,9 out=14
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 26 count=1
 load in=29 out=19 fetch=1,1,1
 store in=19,29
 load in=29 out=12 stored=1@32
 load in=29 out=23
 alu in=23 out=26
 branch in=26
 to 27 share=1
block 27 count=22
 alu in=8 out=5 fetch=0.0455,1,1
 load in=8 out=3 data=0.7727,1,1 line=0.8@71,126,182,351
 alu in=3 out=8
 alu in=8,23 out=14
 alu in=18 out=2
 alu in=13 out=18
 load in=8 out=6 data=0.5909,1,1 line=0.667@5,44,66,359,362,487
 load in=4 out=11 data=0.7727,1,1 line=1@6,88,294,306,414
 store in=11,27 fetch=0.0455,1,1 data=0.2727,1,1 line=1@11
 alu in=27 out=27
 branch in=27
 to 27 share=0.95455 wrong=0.0476 taken=1
 to 28 share=0.04545 wrong=1
block 28 count=1
 alu in=2 out=2
 load in=9 out=22 data=1,1,1
 alu in=16 out=6
 alu in=2,22 out=8
 alu in=4,15 out=19
 alu in=4 out=12 fetch=1,1,1
 load in=29 out=5 stored=1@253
 load in=29 out=9
 alu in=21,10 out=19
 alu in=19 out=11
 load in=8 out=21 data=1,1,1
 alu in=21 out=26
 branch in=26
 to 29 share=1 wrong=1
block 29 count=1
 alu in=5,4 out=4 fetch=1,1,1
 alu in=4 out=26
 branch in=26
 to 30 share=1 wrong=1
block 30 count=1
 multiply in=6 out=11 fetch=1,1,1
 alu in=6 out=18
 alu in=21 out=21
 load in=13 out=18 data=1,1,1
 store in=9,29
 alu in=27 out=27 fetch=1,1,1
 branch in=27
 to 31 share=1 wrong=1
block 31 count=1
 alu in=5 out=22 fetch=1,1,1
 alu in=15,3 out=7
 multiply in=12 out=18
 alu in=18,12 out=20
 alu in=20 out=26
 branch in=26
 to 32 share=1 wrong=1
block 32 count=1
 alu in=22 out=23
 load in=29 out=5
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 33 count=2
 load in=27 out=8 fetch=0.5,1,1 data=0.5,1,1
 alu in=8 out=5
 load in=27 out=17 data=0.5,1,1
 load in=27 out=11 data=0.5,1,1
 load in=27 out=4 data=0.5,1,1
 load in=15 out=3 line=1@197,273
 alu in=3 out=26 fetch=0.5,1,1
 branch in=26
 to 34 share=1
block 34 count=6
 alu in=23,5 out=8
 alu in=8 out=20
 load in=27 out=6 data=1,1,1
 store in=9,29
 alu in=27 out=27
 branch in=27
 to 34 share=0.66667 wrong=0.25 taken=1
 to 35 share=0.33333 wrong=1
block 35 count=8
 load in=29 out=20 fetch=0.125,1,1
 alu in=20 out=24
 load in=27 out=14 data=0.875,1,1
 load in=29 out=24 stored=0.5@321,332,343,354
 store in=24,29
 alu in=9 out=16
 alu in=16 out=2
 alu in=2 out=16
 store in=22,27 fetch=0.125,1,1 data=0.375,1,1 line=0.8@11
 alu in=27 out=27
 branch in=27
 to 35 share=0.75 wrong=0.1667 taken=1
 to 36 share=0.25 wrong=1
block 36 count=26
 load in=27 out=3 data=0.2692,1,1 line=1@4
 store in=10,29
 alu in=27 out=27
 branch in=27
 to 36 share=0.92308 wrong=0.0833 taken=1
 to 37 share=0.07692 wrong=1
block 37 count=44
 alu in=4,8 out=23
 alu in=27 out=27 fetch=0.0227,1,1
 branch in=27
 to 37 share=0.95455 wrong=0.0238 taken=1
 to 38 share=0.04545 wrong=1
block 38 count=2
 alu in=8,22 out=3
 load in=9 out=18 data=1,1,1
 store in=3,27 data=0.5,1,1
 alu in=7,9 out=19
 load in=29 out=7 stored=1@129
 store in=23,29
 load in=29 out=2 fetch=0.5,1,1
 alu in=29 out=29
 call
 to 39 share=1 taken=1 no_target=0.5
block 39 count=38
 alu in=6 out=8 fetch=0.0263,1,1
 load in=27 out=22 data=0.8947,1,1 line=0.25@503
 alu in=22 out=11
 load in=27 out=4 fetch=0.0263,1,1 data=0.1579,1,1 line=0.969@9
 alu in=8 out=6
 alu in=3 out=10
 multiply in=11 out=4
 alu in=27 out=27
 branch in=27
 to 39 share=0.94737 wrong=0.0278 taken=1
 to 40 share=0.05263 wrong=1
block 40 count=2
 alu in=4 out=3
 alu in=3 out=15
 alu in=22 out=5 fetch=0.5,1,1
 multiply in=5 out=23
 jump
 to 41 share=1 taken=1 no_target=0.5
block 41 count=8
 load in=15 out=4 fetch=0.125,1,1 data=0.375,1,1
 load in=27 out=4 data=1,1,1
 alu in=4 out=14
 load in=27 out=6 data=0.25,1,1 line=1@10
 load in=29 out=3
 alu in=19 out=7
 alu in=13,18 out=15
 alu in=15,18 out=9 fetch=0.125,1,1
 alu in=27 out=27
 branch in=27
 to 41 share=0.75 wrong=0.1667 taken=1
 to 42 share=0.25 wrong=1
block 42 count=2
 alu in=1,3 out=6
 alu in=6 out=19
 alu in=19 out=26
 branch in=26
 to 43 share=1
block 43 count=2
 alu in=13 out=3
 load in=29 out=9 fetch=0.5,1,1
 alu in=9 out=12
 alu in=29 out=29
 indirect_call in=12
 to 3 share=1 wrong=0.5 taken=1
block 44 count=2
 load in=27 out=15 data=1,1,1
 alu in=15 out=23
 alu in=23,13 out=8
 load in=29 out=16
 alu in=20,13 out=24 fetch=0.5,1,1
 store in=24,29
 alu in=20 out=2
 alu in=2 out=14
 load in=29 out=20
 alu in=20 out=26
 branch in=26
 to 45 share=1
block 45 count=2
 alu in=14,21 out=1
 load in=29 out=15 fetch=0.5,1,1
 load in=27 out=23 data=0.5,1,1
 load in=29 out=12
 alu in=6 out=13
 alu in=13,22 out=4
 alu in=19 out=5
 alu in=5 out=21
 load in=27 out=20 data=1,1,1
 alu in=29 out=29 fetch=0.5,1,1
 return in=29
 to 46 share=1 taken=1
block 46 count=2
 alu in=20,15 out=21
 alu in=21 out=24
 alu in=20,21 out=24
 load in=29 out=2
 store in=2,29
 alu in=24 out=26 fetch=0.5,1,1
 branch in=26
 to 47 share=0.5 wrong=1
 to 59 share=0.5 wrong=1
block 47 count=1
 alu in=14 out=24 fetch=1,1,1
 alu in=21 out=1
 load in=27 out=8 data=1,1,1
 alu in=8,16 out=11
 alu in=18 out=12 fetch=1,1,1
 alu in=12,17 out=9
 multiply in=5 out=2
 alu in=9 out=13
 load in=29 out=8 stored=1@11
 nop in=8
 load in=29 out=5
 load in=27 out=3 data=1,1,1
 alu in=29 out=29 fetch=1,1,1
 return in=29
 to 11 share=1 taken=1
block 48 count=1
 load in=29 out=1
 alu in=1 out=17
 load in=29 out=11
 store in=11,29
 load in=29 out=17 stored=1@1
 alu in=17 out=3
 alu in=19 out=21 fetch=1,1,1
 load in=6 out=20
 load in=29 out=20
 indirect_jump in=20
 to 49 share=1 wrong=1
block 49 count=1
 load in=27 out=3 data=1,1,1
 alu in=16 out=4 fetch=1,1,1
 store in=1,29
 alu in=27 out=27
 branch in=27
 to 50 share=1 wrong=1
block 50 count=10
 load in=29 out=11
 alu in=11 out=20
 alu in=20 out=4
 load in=27 out=3 data=1,1,1
 alu in=16 out=4
 store in=1,29
 alu in=27 out=27
 branch in=27
 to 50 share=0.9 taken=1
 to 51 share=0.1 wrong=1
block 51 count=4
 alu in=13 out=4
 alu in=4,19 out=22
 alu in=17 out=11
 alu in=12 out=10
 load in=29 out=12 fetch=0.25,1,1
 load in=29 out=20
 alu in=13 out=12
 alu in=27 out=27
 branch in=27
 to 51 share=0.75 wrong=0.3333 taken=1
 to 52 share=0.25 wrong=1
block 52 count=1
 load in=27 out=6 data=1,1,1
 alu in=6 out=3
 alu in=3 out=9
 load in=11 out=19 fetch=1,1,1 data=1,1,1
 store in=5,29
 store in=2,29
 alu in=22,8 out=7
 alu in=7 out=12
 alu in=12 out=26
 branch in=26
 to 53 share=1 wrong=1
block 53 count=1
 alu in=14,12 out=20 fetch=1,1,1
 load in=29 out=20
 load in=29 out=19
 multiply in=18 out=24
 multiply in=24 out=15
 store in=15,29
 alu in=15,17 out=20
 alu in=20 out=26 fetch=1,1,1
 branch in=26
 to 54 share=1
block 54 count=1
 alu in=24,4 out=21
 alu in=21 out=8
 load in=27 out=6 data=1,1,1
 load in=27 out=4 data=1,1,1
 load in=29 out=4
 store in=4,29
 alu in=12 out=7 fetch=1,1,1
 alu in=7 out=19
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 55 count=1
 alu in=20,14 out=7 fetch=1,1,1
 alu in=7 out=26
 branch in=26
 to 56 share=1 wrong=1
block 56 count=1
 load in=29 out=13 fetch=1,1,1
 alu in=13 out=6
 alu in=6 out=26
 branch in=26
 to 57 share=1
block 57 count=6
 alu in=4,14 out=18 fetch=0.1667,1,1
 multiply in=4,12 out=23
 load in=27 out=21 data=0.1667,1,1 line=0.8@15
 alu in=20 out=15
 store in=15,29
 store in=10,29
 load in=29 out=3 stored=1@2
 store in=3,29
 alu in=10,9 out=24 fetch=0.1667,1,1
 alu in=24 out=7
 store in=7,29
 alu in=23,21 out=7
 load in=29 out=13 stored=1@188,203,218,233,248,263
 alu in=27 out=27
 branch in=27
 to 57 share=0.83333 wrong=0.2 taken=1
 to 58 share=0.16667 wrong=1
block 58 count=1
 alu in=17,14 out=11
 alu in=11,24 out=21 fetch=1,1,1
 load in=29 out=4 stored=1@13
 multiply in=8 out=21
 alu in=29 out=29
 call
 to 33 share=1 taken=1 no_target=1
block 59 count=1
 alu in=17,17 out=7
 alu in=10 out=13
 load in=27 out=3
 alu in=3,17 out=18
 load in=29 out=24 stored=1@7
 load in=29 out=13
 alu in=13 out=24
 alu in=24,3 out=2
 alu in=2 out=26
 branch in=26
 to 60 share=1 wrong=1
block 60 count=1
 alu in=18 out=12
 alu in=12,17 out=9
 multiply in=5 out=2
 alu in=9 out=13
 load in=29 out=8 stored=1@17
 nop in=8
 load in=29 out=5
 load in=27 out=3
 alu in=29 out=29
 return in=29
 to 61 share=1 taken=1
block 61 count=1
 alu in=13,22 out=21
 alu in=6,9 out=7
 alu in=16,20 out=22
 load in=28 out=28,20 fetch=1,1,1 data=1,1,1
 load in=29 out=7
 alu in=7 out=26
 branch in=26
 to 62 share=1
block 62 count=1
 multiply in=3,16 out=5
 load in=27 out=8 data=1,1,1
 alu in=8 out=6
 load in=27 out=23 data=1,1,1
 alu in=23 out=17 fetch=1,1,1
 alu in=5,21 out=2
 alu in=2 out=20
 store in=15,29
 load in=27 out=10
 alu in=10,5 out=9
 load in=29 out=11
 alu in=11,10 out=15
 alu in=29 out=29
 return in=29
 to 11 share=1 taken=1
block 63 count=1
 store in=3,29 fetch=1,1,1
 alu in=8 out=23
 alu in=5,19 out=8
 alu in=8 out=26
 branch in=26
 to 64 share=1
block 64 count=5
 load in=27 out=5 data=0.2,1,1
 alu in=27 out=27
 branch in=27 fetch=0.2,1,1
 to 64 share=0.8 wrong=0.25 taken=1
 to 65 share=0.2 wrong=1
block 65 count=3
 alu in=6,20 out=8
 load in=10 out=15 data=0.3333,1,1
 alu in=14 out=16
 multiply in=11 out=22
 load in=29 out=22
 alu in=24,4 out=1
 alu in=27 out=27
 branch in=27 fetch=0.3333,1,1
 to 65 share=1 wrong=0.5 taken=1
"""
