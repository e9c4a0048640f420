using Probabilistic.Engine;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>
/// The serial square-root ensemble Kalman filter (Whitaker and Hamill 2002), with a learnt <see cref="Taper"/>. Its
/// inflation gives back a share of the spread that the readings took (Whitaker and Hamill 2012).
/// </summary>
internal sealed unsafe class EnsembleFilter(ModelEngine engine, int members, int threads)
    : LocalFilter(engine, members, threads)
{
    public const int FewestMembers = 4;

    // Sampling error makes the readings take too much spread, by a share of about this over the number of members.
    private const double SamplingLoss = 5;

    // Each sensor's squared innovations are averaged at this rate. What exceeds the limit, which is some three sds of
    // that average, is given back too.
    private const double Rate = 0.1;
    private const double MostSurprise = 2;
    private const double MostOfOne = 9;

    // The tapers learn from every cycle up to this, and then from one in so many.
    private const int TaperInterval = 8;
    private const int ReadingsOfLesson = 512;

    private readonly ConditionalWeakTable<Cycle, Neighbour[][]> neighbourhoods = [];
    private readonly List<double> surprises = [];

    // The deviations of a reading's row, and the moves that it calls for.
    private readonly Ensemble scratch = new(members);

    // By lag.
    private Taper[] tapers = [];
    private double[] priorVariances = [];
    private double[] relaxations = [];
    private int analyses;
    private int lessons;
    private InnovationTest innovations = new();

    public override IEnumerable<string> Doubts => innovations.Warning is { } diverged ? [diverged] : [];

    public override int UsualLag => 8;

    protected override bool IsGaussian => true;

    protected override string Name => nameof(EnsembleKalmanFilter);

    /// <summary>Why the filter does not admit a recording, as a clause. Null if it does.</summary>
    public static string? Objection(RecordedModel recording) =>
        recording.HasAngles ? "the model has angles"
        : recording.HasDiffuseDraws ? "a draw is Flat()"
        : recording
            .Shapes.SelectMany(shape =>
                shape.Pattern.Effects.Where(effect =>
                    effect.IsWeighted && !effect.IsGaussian && Groups.PlaceOf(shape, effect.LogDensity) >= 0
                )
            )
            .Select(effect => $"{effect.Site} is {effect.Distribution?.Name ?? "a factor"}")
            .FirstOrDefault();

    protected override void Admit(RecordedModel offered)
    {
        if (Objection(offered) is { } objection)
            throw new ModelException(
                $"{Name} needs normal readings of states on a line, but {objection}. Use {nameof(BlockParticleFilter)}."
            );
    }

    protected override void Begin()
    {
        tapers = [.. Enumerable.Range(0, Lag + 1).Select(_ => new Taper(Size))];
        (innovations, analyses, lessons) = (new(), 0, 0);
        surprises.Clear();
        scratch.Reserve(2);
    }

    [MethodImpl(AggressiveOptimization)]
    protected override double Analyse()
    {
        var (cycle, _, ensemble) = Now;
        if (NewLocality(isEager: false) is { } locality)
            neighbourhoods.AddOrUpdate(
                cycle,
                Array.ConvertAll(cycle.Readings, reading => NeighboursOf(reading.Row, locality))
            );

        neighbourhoods.TryGetValue(cycle, out var neighbours);
        MeasurePrior();
        var earlier = Earlier();
        if (analyses <= TaperInterval + Lag || analyses % TaperInterval == 0)
            LearnTapers(neighbours!, earlier);

        analyses++;
        var logLikelihood = 0.0;
        for (var index = 0; index < cycle.Readings.Length; index++)
        {
            var reading = cycle.Readings[index];
            logLikelihood += reading.FirstOutput is null
                ? ensemble[reading.Row][0]
                : Assimilate(reading, neighbours![index], earlier);
            if (double.IsNegativeInfinity(logLikelihood))
                return Fail(reading.Effect.Site);

            if (!double.IsFinite(logLikelihood))
                throw NotFinite(reading.Effect.Site);
        }

        Inflate();
        return logLikelihood;
    }

    private Neighbour[] NeighboursOf(int row, Locality locality) =>
        [
            .. locality
                .Nearest([row], Math.Clamp(2 * Size, 64, 512))
                .Skip(1)
                .Select(near => new Neighbour(near.Row, Taper.RingOf(near.Distance))),
        ];

    [MethodImpl(AggressiveOptimization)]
    private void MeasurePrior()
    {
        var rows = Now.Cycle.Rows;
        if (priorVariances.Length < rows)
            (priorVariances, relaxations) = (new double[rows], new double[rows]);

        Array.Fill(relaxations, Math.Min(SamplingLoss / Size, 0.8));
        for (var row = 0; row < rows; row++)
        {
            priorVariances[row] = Now.Ensemble.Moments(row).Variance;
            if (!double.IsFinite(priorVariances[row]))
                throw NotFinite(Now.Cycle.Readings[0].Effect.Site);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void LearnTapers(Neighbour[][] neighbours, (Ensemble Ensemble, int[] Rows)[] earlier)
    {
        static void Learn(Taper taper, int ring, double covariance, double variances)
        {
            if (variances > 0)
                taper.Add(ring, covariance * covariance / variances);
        }

        // The readings take turns, where there are many.
        var stride = 1 + neighbours.Length / ReadingsOfLesson;
        for (var index = lessons++ % stride; index < neighbours.Length; index += stride)
        {
            var own = Now.Cycle.Readings[index].Row;
            scratch.Set(0, Now.Ensemble[own], 1, -Now.Ensemble.Moments(own).Mean);
            foreach (var (row, ring) in neighbours[index])
                Learn(
                    tapers[0],
                    ring,
                    Now.Ensemble.Covariance(row, scratch[0]),
                    priorVariances[own] * priorVariances[row]
                );

            for (var lag = 0; lag < earlier.Length; lag++)
                foreach (var (row, ring) in neighbours[index].Prepend(new(own, 0)))
                    if (earlier[lag] is var (past, rows) && rows[row] >= 0)
                        Learn(
                            tapers[lag + 1],
                            ring,
                            past.Covariance(rows[row], scratch[0]),
                            priorVariances[own] * past.Moments(rows[row]).Variance
                        );
        }

        Array.ForEach(tapers, taper => taper.Update());
    }

    [MethodImpl(AggressiveOptimization)]
    private double Assimilate(CycleReading reading, Neighbour[] neighbours, (Ensemble Ensemble, int[] Rows)[] earlier)
    {
        var ensemble = Now.Ensemble;
        var (mean, variance) = ensemble.Moments(reading.Row);
        var noise = NoiseVariance(reading.FirstOutput!.Value + 1);
        var (innovation, total) = (Scalar(reading.FirstOutput.Value)!.Value - mean, variance + noise);
        var square = innovation * innovation / total;
        innovations.Add(innovation, Math.Sqrt(total));
        OnPrediction?.Invoke(reading.Effect, mean + innovation, -innovation, Math.Sqrt(total));

        // A row moves by its covariance with this one, times these.
        scratch.Set(0, ensemble[reading.Row], 1, -mean);
        scratch.Set(1, scratch[0], -1 / (total + Math.Sqrt(noise * total)), innovation / total);
        double* deviations = scratch[0];
        double* moves = scratch[1];
        var (shares, excess) = (tapers[0].Shares, Excess(reading.Key, square));
        ensemble.Add(reading.Row, variance, moves);
        relaxations[reading.Row] += excess;
        foreach (var (row, ring) in neighbours)
        {
            if (shares[ring] == 0)
                break;

            ensemble.Add(row, shares[ring] * ensemble.Covariance(row, deviations), moves);
            relaxations[row] += shares[ring] * excess;
        }

        for (var lag = 0; lag < earlier.Length; lag++)
        {
            var ((past, rows), lagged) = (earlier[lag], tapers[lag + 1].Shares);
            for (var near = -1; near < neighbours.Length; near++)
                if (
                    (near < 0 ? new(reading.Row, 0) : neighbours[near]) is var (row, ring)
                    && rows[row] >= 0
                    && lagged[ring] > 0
                )
                    past.Add(rows[row], lagged[ring] * past.Covariance(rows[row], deviations), moves);
        }

        return -Special.HalfLogTwoPi - 0.5 * (Math.Log(total) + square);
    }

    private double NoiseVariance(int output)
    {
        if (Scalar(output) is { } sd)
            return sd >= 0 ? sd * sd : double.NaN;

        var (mean, variance) = Now.Ensemble.Moments(output);
        return mean * mean + variance;
    }

    private double Excess(int sensor, double square)
    {
        while (surprises.Count <= sensor)
            surprises.Add(1);

        surprises[sensor] += Rate * (Math.Min(square, MostOfOne) - surprises[sensor]);
        return Math.Max(surprises[sensor] / MostSurprise - 1, 0);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Inflate()
    {
        for (var row = 0; row < Now.Cycle.HeldRows; row++)
        {
            var (mean, variance) = Now.Ensemble.Moments(row);
            if (variance == 0 || variance >= priorVariances[row])
                continue;

            // After a precise reading, a share of the earlier spread would be many times the true one.
            var growth = Math.Min(relaxations[row], 1) * Math.Min(Math.Sqrt(priorVariances[row] / variance) - 1, 1);
            Now.Ensemble.Set(row, Now.Ensemble[row], 1 + growth, -growth * mean);
        }
    }

    private readonly record struct Neighbour(int Row, int Ring);
}
