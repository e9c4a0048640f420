using System.Numerics;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>How many draws correct a Laplace approximation.</summary>
/// <param name="Draws">A power of two, from <see cref="ImportanceSampler.Width"/> up.</param>
/// <param name="BlockLength">The variables in each block of a long chain. With 0, every component is weighed whole.</param>
internal sealed record ImportanceSize(int Draws, int BlockLength = 0);

/// <summary>What the weights call for.</summary>
/// <param name="BlockLength">0 if no component is to be cut.</param>
/// <param name="Blocks">The blocks that it gives.</param>
/// <param name="Variance">
/// That of one weight, were its log normal. A few estimates understate it, since they lack the rare large weights.
/// </param>
internal sealed record WeightPilot(int BlockLength, int Blocks, double Variance);

/// <summary>
/// Importance sampling about the mode of a joint density. Each independent component has weights of its own. A small one
/// takes a shifted lattice under heavy tails, and a large one antithetic normal draws. Both are unbiased.
/// </summary>
/// <remarks>
/// The weights of a long chain would collapse. It is cut into blocks, each weighted by itself and its neighbour, which
/// neglects only what the chain remembers for longer than a block. Unlike resampling, that is smooth in the parameters.
/// </remarks>
internal sealed unsafe class ImportanceSampler(LatentDensity density, LatentMode mode)
{
    /// <summary>The draws that are made together.</summary>
    public const int Width = Lanes.Padding;

    // The scale of the draws at which a block's density is its own quadratic.
    private const double SmallScale = 0.02;

    private readonly EliminationPattern pattern = density.Pattern;
    private readonly PotentialRunner runner = new(density, mode.Inputs, Width);
    private readonly Table<double> normals = new(1, Width / 2 * density.Pattern.Count + RandomColumns.Group);
    private readonly double[] deviations = new double[Width * density.Pattern.Count];
    private readonly double[] logWeights = new double[Width * density.Pattern.Count];

    /// <summary>The log of the likelihood over its Laplace approximation. The mode must have been found.</summary>
    /// <param name="size">The draws.</param>
    /// <param name="shift">For each variable, by how many of its residual sds the proposal lies off the mode.</param>
    /// <param name="random">The random numbers.</param>
    public double LogCorrection(ImportanceSize size, double[] shift, RandomStream random) =>
        SumsOfBlocks(size, shift, random).Sum(sum => sum.LogMean);

    /// <summary>What a few draws show of the weights.</summary>
    public WeightPilot Pilot(double[] shift, RandomStream random)
    {
        const int PilotDraws = 32;
        const int ShortestBlock = 256;

        // Of the log-weights: in a component that needs cutting, and in each of its blocks.
        const double MostVariance = 3;
        const double WantedVariance = 0.5;

        var parts = Blocks(0)
            .Zip(SumsOfBlocks(new ImportanceSize(PilotDraws), shift, random), (block, sums) =>
                (
                    Length: block.End - block.First,
                    sums.Variance,
                    IsLarge: Dimensions(block.First, block.End) > Lattice.MostDimensions
                )
            )
            .ToArray();
        var length = parts
            .Where(part => part.Length > 2 * ShortestBlock && part.Variance > MostVariance)
            .Select(part => Math.Max((int)(part.Length * WantedVariance / part.Variance), ShortestBlock))
            .DefaultIfEmpty()
            .Min();
        var cuts = Blocks(length).Count(block => block.Follows);

        // Antithetic draws cancel the first order.
        var variance = parts
            .Where(part => part.IsLarge)
            .Sum(part => Math.Max(double.ExpM1(part.Variance) - part.Variance, 0));
        return cuts == 0 ? new WeightPilot(0, 1, variance) : new WeightPilot(length, cuts + 1, 0);
    }

    private int Dimensions(int first, int end) => pattern.IsDefined.AsSpan(first..end).Count(false);

    private WeightSums[] SumsOfBlocks(ImportanceSize size, double[] shift, RandomStream random)
    {
        var blocks = Blocks(size.BlockLength);
        var sums = new WeightSums[blocks.Length];
        var (own, earlier) = (new double[Width], new double[Width]);
        for (var chunk = 0; chunk < size.Draws / Width; chunk++)
        {
            Weigh(size, chunk, shift, random);
            for (var block = 0; block < blocks.Length; block++)
            {
                (own, earlier) = (earlier, own);
                SumWeights(blocks[block].First, blocks[block].End, own);
                for (var lane = 0; lane < Width; lane++)
                    sums[block].Add(own[lane], blocks[block].Follows ? earlier[lane] : 0);
            }
        }

        return sums;
    }

    /// <summary>The latent variables of one draw for each component, chosen by weight from those of a run without blocks.</summary>
    public double[] Resample(int draws, double[] shift, RandomStream random, RandomSequence choices)
    {
        var chosen = (double[])mode.Runner[Store.Values].Clone();
        var totals = new double[pattern.Components];
        var weights = new double[Width];
        for (var chunk = 0; chunk < draws / Width; chunk++)
        {
            Weigh(new ImportanceSize(draws), chunk, shift, random);
            for (var component = 0; component < totals.Length; component++)
            {
                var (first, end) = (pattern.ComponentStarts[component], pattern.ComponentStarts[component + 1]);
                SumWeights(first, end, weights);
                for (var lane = 0; lane < Width; lane++)
                {
                    var weight = Math.Exp(weights[lane]);
                    totals[component] += weight;
                    for (
                        var position = choices.Uniform() * totals[component] < weight ? first : end;
                        position < end;
                        position++
                    )
                        chosen[position] = runner[Store.Values][Width * position + lane];
                }
            }
        }

        return Array.ConvertAll(density.LatentPositions, position => chosen[position]);
    }

    /// <summary>A component is cut only if no variable reaches beyond the next block.</summary>
    private (int First, int End, bool Follows)[] Blocks(int length)
    {
        List<(int, int, bool)> blocks = [];
        foreach (var (first, end) in pattern.ComponentStarts.Zip(pattern.ComponentStarts.Skip(1)))
        {
            bool IsLocal(int position) => pattern.Rows[pattern.Starts[position + 1] - 1] - position < length / 4;
            var count =
                length > 0 && end - first > 2 * length && Enumerable.Range(first, end - first).All(IsLocal)
                    ? (end - first) / length
                    : 1;
            int Edge(int block) => first + (int)((long)block * (end - first) / count);
            for (var block = 0; block < count; block++)
                blocks.Add((Edge(block), Edge(block + 1), block > 0));
        }

        return [.. blocks];
    }

    /// <summary>Makes one chunk of the draws, and leaves each variable's part of their log-weights.</summary>
    private void Weigh(ImportanceSize size, int chunk, double[] shift, RandomStream random)
    {
        runner.Refresh();
        var count = Width / 2 * pattern.Count + RandomColumns.Group - 1;
        RandomColumns.Normals(random.Child(chunk), 0, count - count % RandomColumns.Group, normals[0]);
        for (var component = 0; component < pattern.Components; component++)
            DrawNoise(component, size.Draws, chunk, random.Child(-1));

        Colour(shift, subtractsQuadratic: size.BlockLength > 0);
        if (size.BlockLength > 0)
        {
            // The quadratic parts of the blocks cancel only in sum, so each block is rid of its own.
            const double Linear = 0.5 / SmallScale;
            const double Square = 0.5 / (SmallScale * SmallScale);
            AddDensities(SmallScale, -Linear - Square, ofScales: 0);
            AddDensities(-SmallScale, Linear - Square, ofScales: 0);
        }

        AddDensities(1, 1, 1);
    }

    /// <summary>Leaves the standardised draws as the deviations, and minus their log-density as the weights.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void DrawNoise(int component, int draws, int chunk, RandomStream shifts)
    {
        var (first, end) = (pattern.ComponentStarts[component], pattern.ComponentStarts[component + 1]);
        var dimensions = Dimensions(first, end);
        var generator = dimensions <= Lattice.MostDimensions ? Lattice.Generator(draws) : null;

        // Wide tails cost little where there are points to spare.
        var scale = 0.6 + 1.0 / (dimensions * dimensions);
        for (int position = end - 1, axis = 0; position >= first; position--)
        {
            var noise = deviations.AsSpan(Width * position, Width);
            var weights = logWeights.AsSpan(Width * position, Width);
            if (pattern.IsDefined[position])
            {
                weights.Clear();
                continue;
            }

            if (generator is null)
            {
                for (var lane = 0; lane < Width / 2; lane++)
                {
                    var normal = normals[0][Width / 2 * position + lane];
                    (noise[lane], noise[lane + Width / 2]) = (normal, -normal);
                    weights[lane] = weights[lane + Width / 2] = 0.5 * normal * normal;
                }

                continue;
            }

            var offset = shifts.Uniform(position);
            var logScale = Math.Log(scale) - Special.HalfLogTwoPi;
            for (var lane = 0; lane < Width; lane++)
            {
                var place = (double)(Width * chunk + lane) * generator[axis] / draws + offset;
                var share = Math.Max(place - Math.Floor(place), double.Epsilon);
                var (below, above) = (Math.Log(share), Math.Log(1 - share));
                noise[lane] = scale * (below - above);
                weights[lane] = logScale - below - above;
            }

            axis++;
        }
    }

    /// <summary>Turns standardised draws into deviations from the mode, last variable first.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Colour(double[] shift, bool subtractsQuadratic)
    {
        var (starts, rows, slopes) = (pattern.Starts, pattern.Rows, mode.Factor.Slopes);
        fixed (
            double* values = deviations,
                weights = logWeights
        )
            for (var position = pattern.Count - 1; position >= 0; position--)
            {
                var isDefined = pattern.IsDefined[position];
                var sd = isDefined ? 0 : 1 / Math.Sqrt(mode.Factor.Pivot(position));
                for (var lane = 0; lane < Width; lane += Vector<double>.Count)
                {
                    var place = Width * (long)position + lane;
                    var noise = isDefined ? default : Vector.Load(values + place) + new Vector<double>(shift[position]);
                    if (subtractsQuadratic)
                        (Vector.Load(weights + place) - 0.5 * noise * noise).Store(weights + place);

                    var sum = sd * noise;
                    for (var entry = starts[position] + 1; entry < starts[position + 1]; entry++)
                        sum += slopes[entry] * Vector.Load(values + Width * (long)rows[entry] + lane);

                    sum.Store(values + place);
                }
            }
    }

    /// <summary>Adds multiples of the changes in the log-densities and the log-scales, at a multiple of the deviations.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void AddDensities(double scale, double ofDensities, double ofScales)
    {
        var (centres, atMode, scalesAtMode) = (
            mode.Runner[Store.Values],
            mode.Runner[Store.LogDensities],
            mode.Runner[Store.LogScales]
        );
        fixed (
            double* values = runner[Store.Values],
                moves = deviations
        )
            for (var place = 0; place < deviations.Length; place += Vector<double>.Count)
                (new Vector<double>(centres[place / Width]) + scale * Vector.Load(moves + place)).Store(values + place);

        runner.Define();
        runner.Run(PotentialPass.Densities, Store.LogDensities, Store.LogScales);
        fixed (
            double* densities = runner[Store.LogDensities],
                scales = runner[Store.LogScales],
                weights = logWeights
        )
            for (var place = 0; place < logWeights.Length; place += Vector<double>.Count)
            {
                var ofDensity = Vector.Load(densities + place) - new Vector<double>(atMode[place / Width]);
                var ofScale = Vector.Load(scales + place) - new Vector<double>(scalesAtMode[place / Width]);
                (Vector.Load(weights + place) + ofDensities * ofDensity + ofScales * ofScale).Store(weights + place);
            }
    }

    /// <summary>A draw at which the model is not defined has no weight.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void SumWeights(int first, int end, double[] sums)
    {
        for (var lane = 0; lane < Width; lane += Vector<double>.Count)
        {
            var sum = Vector<double>.Zero;
            for (var position = first; position < end; position++)
                sum += new Vector<double>(logWeights, Width * position + lane);

            Vector
                .ConditionalSelect(Vector.IsFinite(sum), sum, new Vector<double>(double.NegativeInfinity))
                .CopyTo(sums, lane);
        }
    }

    /// <summary>The weights of one block, over draws that are weighted by the block before.</summary>
    private struct WeightSums
    {
        private double total;
        private double earlierTotal;
        private double count;
        private double sum;
        private double squares;

        public readonly double LogMean => total > 0 ? Math.Log(total / earlierTotal) : double.NegativeInfinity;

        public readonly double Variance => count > 1 ? (squares - sum * sum / count) / (count - 1) : 0;

        public void Add(double logWeight, double earlier)
        {
            earlierTotal += earlier == 0 ? 1 : Math.Exp(earlier);
            if (double.IsNegativeInfinity(logWeight))
                return;

            total += Math.Exp(logWeight + earlier);
            count++;
            sum += logWeight;
            squares += logWeight * logWeight;
        }
    }
}
