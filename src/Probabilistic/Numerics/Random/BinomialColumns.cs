using System.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// <see cref="Samplers.Binomial"/> for a block, giving the same draws. Lanes are packed by the method they need, so
/// that every vector instruction does useful work, and only the rejected ones are tried again.
/// </summary>
[SkipLocalsInit]
internal static unsafe class BinomialColumns
{
    // Beyond this, differences of log-factorials lose the digits that the acceptance test needs.
    private const double MostTrials = 1e7;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Draw<T>(
        Operand trials,
        Operand chance,
        RandomStream stream,
        int start,
        int count,
        double* result
    )
        where T : struct, ILanes<T>
    {
        var memory = stackalloc double[3 * LaneBatch.Size];
        LaneBatch small = new(memory);
        LaneBatch large = new(memory + LaneBatch.Size);
        LaneBatch doubtful = new(memory + 2 * LaneBatch.Size);
        var flips = false;
        for (var at = 0; at < count; at += T.Count)
        {
            T many = trials.Load<T>(at);
            T given = chance.Load<T>(at);
            T flipped = T.Less(0.5, given);
            T odds = T.Select(flipped, (T)1.0 - given, given);
            T mean = many * odds;
            var lanes = LaneBatch.Places<T>(at);
            var inside = Lanes.Inside<T>(count - at);
            var usual =
                T.Bits(
                    T.Equal(T.Floor(many), many)
                        & T.LessOrEqual(0.0, many)
                        & T.Less(many, MostTrials)
                        & T.LessOrEqual(0.0, odds)
                ) & inside;
            var few = T.Bits(T.Less(mean, Samplers.RejectionMean));
            ((T)0.0).Store(result + at);
            small.Append(usual & few & T.Bits(T.Less(0.0, mean)), many, odds, lanes);
            large.Append(usual & ~few, many, odds, lanes);
            flips |= T.Bits(flipped) != 0;
            for (var rest = inside & ~usual; rest != 0; rest &= rest - 1)
            {
                var lane = at + BitOperations.TrailingZeroCount(rest);
                result[lane] = Samplers.Binomial(
                    trials[lane],
                    Math.Min(chance[lane], 1 - chance[lane]),
                    stream,
                    start + lane
                );
            }
        }

        if (small.Count > 0)
            Invert<T>(small, stream, start, result);
        for (var number = 0; large.Count > 0; number += 2)
        {
            Propose<T>(ref large, ref doubtful, stream, start, number, result);
            Judge<T>(ref doubtful, ref large);
        }

        for (var at = 0; flips && at < count; at += T.Count)
            T.Select(T.Less(0.5, chance.Load<T>(at)), trials.Load<T>(at) - T.Load(result + at), T.Load(result + at))
                .Store(result + at);
    }

    /// <summary>
    /// Draws by inversion, from the trials, the odds, and in <see cref="LaneBatch.Height"/> the mass at zero.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Search<T>(LaneBatch batch, RandomStream stream, int start, double* result)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < batch.Count; at += T.Count)
            stream.Uniforms(start, T.Load(batch.Lane + at)).Store(batch.Value + at);

        // Zeros end the search at once in the lanes beyond the last.
        for (var at = batch.Count; at < batch.Count + 2 * T.Count; at += T.Count)
        {
            T zero = 0.0;
            zero.Store(batch.Value + at);
            zero.Store(batch.Height + at);
            zero.Store(batch.First + at);
            zero.Store(batch.Second + at);
        }

        // Two vectors at a time hide each other's latency, and two steps at a time halve the tests for the end.
        for (var at = 0; at < batch.Count; at += 2 * T.Count)
        {
            Walk<T> one = new(batch, at);
            Walk<T> other = new(batch, at + T.Count);
            T passed = 0.0;
            for (var round = 0; round < 50 && T.Bits(one.Going | other.Going) != 0; round++, passed += 2.0)
            {
                one.Step(passed);
                other.Step(passed);
                one.Step(passed + 1.0);
                other.Step(passed + 1.0);
            }

            one.Count.Store(batch.Value + at);
            other.Count.Store(batch.Value + at + T.Count);
        }

        batch.Scatter(result);
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Invert<T>(LaneBatch batch, RandomStream stream, int start, double* result)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T chance = T.Load(batch.Second + at);
            T failure = (T)1.0 - chance;
            var logFailure = T.Select(
                T.Equal(failure, 1.0),
                chance ^ -0.0,
                LaneMath.Log(failure) * (chance / ((T)1.0 - failure))
            );
            (T.Load(batch.First + at) * logFailure).Store(batch.Height + at);
            (chance / failure).Store(batch.Second + at);
        }

        for (var at = 0; at < batch.Count; at += T.Count)
            LaneMath.Exp(T.Load(batch.Height + at)).Store(batch.Height + at);
        Search<T>(batch, stream, start, result);
    }

    /// <summary>
    /// Makes one try for each lane. Those that the squeeze does not settle go on to <paramref name="doubtful"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Propose<T>(
        ref LaneBatch waiting,
        ref LaneBatch doubtful,
        RandomStream stream,
        int start,
        int number,
        double* result
    )
        where T : struct, ILanes<T>
    {
        var batch = waiting;
        var unsettled = doubtful;
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T trials = T.Load(batch.First + at);
            T chance = T.Load(batch.Second + at);
            T lanes = T.Load(batch.Lane + at);
            T mean = trials * chance;
            T width = T.Sqrt(mean * ((T)1.0 - chance)) * 2.53 + 1.15;
            T tail = width * 0.0248 - 0.0873 + chance * 0.01;
            T centered = stream.Uniforms(Samplers.Index(start, number), lanes) - 0.5;
            T height = stream.Uniforms(Samplers.Index(start, number + 1), lanes);
            var edge = (T)0.5 - LaneMath.Abs(centered);
            var count = T.Floor((tail * 2.0 / edge + width) * centered + mean + 0.5);
            count.Store(batch.Value + at);
            var squeezed =
                T.LessOrEqual(0.07, edge)
                & T.LessOrEqual(height * width, width * 0.92 - 4.2)
                & T.LessOrEqual(0.0, count)
                & T.LessOrEqual(count, trials);
            var rest = ~T.Bits(squeezed) & Lanes.Inside<T>(batch.Count - at);
            T.Pack(count, rest, unsettled.Value + unsettled.Count);
            T.Pack(height * (edge * edge) / (width * (edge * edge) + tail), rest, unsettled.Height + unsettled.Count);
            unsettled.Append(rest, trials, chance, lanes);
        }

        batch.Scatter(result);
        waiting.Count = 0;
        doubtful = unsettled;
    }

    /// <summary>
    /// The full acceptance test. The rejected go back to <paramref name="waiting"/>, and a later try overwrites their
    /// result.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Judge<T>(ref LaneBatch doubtful, ref LaneBatch waiting)
        where T : struct, ILanes<T>
    {
        var batch = doubtful;
        var rejected = waiting;
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T trials = T.Load(batch.First + at);
            T chance = T.Load(batch.Second + at);
            T mode = T.Floor((trials + 1.0) * chance);
            T sd = T.Sqrt(trials * chance * ((T)1.0 - chance));
            T hat = ((T)5.1 / (sd * 2.53 + 1.15) + 2.83) * sd;
            var count = T.Load(batch.Value + at);
            var bound =
                LaneSpecial.LogFactorial(mode)
                + LaneSpecial.LogFactorial(trials - mode)
                - LaneSpecial.LogFactorial(count)
                - LaneSpecial.LogFactorial(trials - count)
                + (count - mode) * LaneMath.Log(chance / ((T)1.0 - chance));
            var accepted =
                T.LessOrEqual(LaneMath.Log(T.Load(batch.Height + at) * hat), bound)
                & T.LessOrEqual(0.0, count)
                & T.LessOrEqual(count, trials);
            rejected.Append(
                ~T.Bits(accepted) & Lanes.Inside<T>(batch.Count - at),
                trials,
                chance,
                T.Load(batch.Lane + at)
            );
        }

        doubtful.Count = 0;
        waiting = rejected;
    }

    /// <summary>
    /// One vector's search. Both sides of the comparison are scaled by the factorial, which spares a division.
    /// </summary>
    [method: MethodImpl(AggressiveInlining)]
    private struct Walk<T>(LaneBatch batch, int at)
        where T : struct, ILanes<T>
    {
        private readonly T trials = T.Load(batch.First + at);
        private readonly T odds = T.Load(batch.Second + at);
        private T left = T.Load(batch.Value + at);
        private T mass = T.Load(batch.Height + at);
        private T countdown = LaneMath.Rounder;

        public readonly T Going
        {
            [MethodImpl(AggressiveInlining)]
            get => T.Less(mass, left);
        }

        public readonly T Count
        {
            [MethodImpl(AggressiveInlining)]
            get => T.Min((T)LaneMath.Rounder - countdown, trials);
        }

        [MethodImpl(AggressiveInlining)]
        public void Step(T passed)
        {
            // As a word, a set mask is −1.
            countdown = T.AddWords(countdown, Going);
            left = (left - mass) * (passed + 1.0);
            mass *= odds * (trials - passed);
        }
    }
}
