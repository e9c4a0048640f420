using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The block particle filter (Rebeschini and van Handel 2015): each block is weighed by its own readings, and resampled
/// by itself after every cycle. Where the blocks are groups that never touch, it is exact.
/// </summary>
internal sealed unsafe class BlockFilter(ModelEngine engine, int particles, int threads)
    : LocalFilter(engine, particles, threads)
{
    // The resamplings over which a family's share of the weight is followed, for the Monte Carlo error.
    private const int Window = 12;

    private readonly Weights weights = new(particles);
    private readonly Table<int> ancestry = new(1, particles);
    private readonly Ensemble scratch = new(particles);
    private readonly ConditionalWeakTable<Cycle, CycleBlock[]> partitions = [];
    private readonly Dictionary<int, (double Sum, int Count)> losses = [];
    private readonly Dictionary<int, Lineage> lineages = [];

    // By group: the reports that later readings are still to weigh.
    private readonly Dictionary<int, List<HeldReport>> held = [];
    private (RecordedModel Recording, Groups Groups)? grouped;
    private double closedVariance;

    /// <summary>Gives the block of a reading by its name. Unset, blocks are found.</summary>
    public Func<string, string>? BlockOf { get; init; }

    /// <summary>For each cycle with readings, the least effective sample size of a block, and a reading of that block.</summary>
    public List<(double Ess, int Step, Site Site)> Lowest { get; } = [];

    public override IEnumerable<string> Doubts =>
        Lowest.FindAll(lowest => Weights.IsCollapsed(lowest.Ess, Size)) is [var (ess, step, site), .. var later]
            ? [FilterWarnings.CollapsedEss(ess, Size, step, site, later.Count)]
            : [];

    public int MostBlocks { get; private set; }

    /// <summary>The Monte Carlo error of the latest run's log-likelihood.</summary>
    public double Error => Math.Sqrt(closedVariance + lineages.Values.Sum(lineage => lineage.Variance));

    /// <summary>Each resampling leaves fewer distinct ancestors.</summary>
    public override int UsualLag => 3;

    protected override bool IsGaussian => false;

    protected override string Name =>
        Method == LocalMethod.Groups ? nameof(ParticleFilter) : nameof(BlockParticleFilter);

    /// <summary>More particles go in part to larger blocks, and in part to a larger effective sample size.</summary>
    private double MostLoss => Math.Log(Math.Sqrt(Size) / 3) / (1 + Lag);

    public override (double LogLikelihood, HandedState After) Take(
        RecordedModel segment,
        int step,
        HandedState before,
        Ensemble room
    )
    {
        Lowest.Clear();
        return base.Take(segment, step, before, room);
    }

    protected override void Begin()
    {
        if (Method == LocalMethod.Groups && grouped?.Recording != Recording)
            grouped = (Recording, new Groups(Recording));

        (closedVariance, MostBlocks) = (0, 0);
        losses.Clear();
        lineages.Clear();
        Lowest.Clear();
        scratch.Reserve(1);
    }

    protected override double Analyse()
    {
        var (blocks, earlier) = (Blocks(), Earlier());
        var (logLikelihood, lowest) = (
            0.0,
            (Ess: double.PositiveInfinity, Now.Step, Now.Cycle.Readings[0].Effect.Site)
        );
        MostBlocks = Math.Max(MostBlocks, blocks.Length);
        foreach (var (index, block) in blocks.Index())
        {
            var site = Now.Cycle.Readings[block.Readings[0]].Effect.Site;
            Weigh(block.Readings);
            if (weights.Total == 0)
                return Fail(site);

            logLikelihood += weights.LogMean;
            if (weights.Ess < lowest.Ess)
                lowest = (weights.Ess, Now.Step, site);

            Release(block.Label, Now.Step);
            DrawAncestors(Noise.Choices(Now.Step).Child(index));
            FollowFamilies(block.Label);
            foreach (var row in block.Rows)
            {
                Resample(Now.Ensemble, row);
                foreach (var (past, rows) in earlier)
                    if (rows[row] >= 0)
                        Resample(past, rows[row]);
            }

            held.GetValueOrDefault(block.Label)?.ForEach(report => Resample(report.Values, 0));
        }

        Lowest.Add(lowest);
        return logLikelihood;
    }

    protected override bool Holds(int place, int horizon)
    {
        if (grouped is not var (_, groups) || horizon == Now.Step + 1)
            return false;

        var row = Now.Cycle.Reports[place - Recording[Now.Step].FirstReport].Row;
        if (groups.At(Now.Step, Now.Cycle.Places[row]) is not (>= 0 and var group))
            return false;

        var values = new Ensemble(Size);
        values.Reserve(1);
        Columns.Copy(Now.Ensemble[row], values[0], Size);
        held.TryAdd(group, []);
        held[group].Add(new(place, horizon, values));
        return true;
    }

    protected override void End()
    {
        foreach (var group in held.Keys)
            Release(group, int.MaxValue);

        held.Clear();
    }

    private void Release(int group, int step)
    {
        if (!held.TryGetValue(group, out var reports))
            return;

        foreach (var report in reports.Where(report => report.Horizon <= step))
            Listener!(report.Place, report.Values, 0);

        reports.RemoveAll(report => report.Horizon <= step);
    }

    private CycleBlock[] Blocks()
    {
        var cycle = Now.Cycle;
        if (grouped is var (_, groups))
            return Partition.ByGroups(cycle, place => groups.At(Now.Step, place));

        if (NewLocality(isEager: true) is { } locality)
        {
            var labels = BlockOf is null ? Partition.Labels(cycle, locality, MeasureLosses(), MostLoss) : GivenLabels();
            partitions.AddOrUpdate(cycle, Partition.ByReadings(cycle, locality, labels));
        }

        partitions.TryGetValue(cycle, out var blocks);
        return blocks!;
    }

    private int[] GivenLabels()
    {
        var firsts = Now.Cycle.Readings.ToLookup(reading => BlockOf!(reading.Effect.Site.Name));
        return Array.ConvertAll(Now.Cycle.Readings, reading => firsts[BlockOf!(reading.Effect.Site.Name)].First().Key);
    }

    private double[] MeasureLosses()
    {
        double LossOf(CycleReading reading, int index)
        {
            Weigh([index]);
            var (sum, count) = losses.GetValueOrDefault(reading.Key);
            var loss = Math.Log(Size / Math.Max(weights.Ess, 1));
            losses[reading.Key] = (sum + loss, count + 1);
            return Math.Max((sum + loss) / (count + 1), 0.5 * loss);
        }

        return [.. Now.Cycle.Readings.Select(LossOf)];
    }

    /// <summary>What follows a particle's death need not be a number.</summary>
    private void Weigh(int[] readings)
    {
        Columns.Fill(weights.Log, 0, Size);
        foreach (var index in readings)
        {
            var (effect, _, row, _) = Now.Cycle.Readings[index];
            var densities = Now.Ensemble[row];
            for (var slot = Columns.AllLegalWeights(densities, Size) ? Size : 0; slot < Size; slot++)
                if (!Faults.IsLegalWeight(densities[slot]))
                    densities[slot] = weights.IsAlive(slot) ? throw NotFinite(effect.Site) : 0;

            Columns.Add(densities, weights.Log, Size);
        }

        weights.Normalise();
    }

    /// <summary>They are shuffled, so that the copies of one block do not line up with those of the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawAncestors(RandomStream random)
    {
        var ancestors = ancestry[0];
        SystematicResampler.Resample(weights, random.Uniform(0), ancestors);
        for (var slot = Size - 1; slot > 0; slot--)
        {
            var other = (int)(random.Uniform(slot) * (slot + 1));
            (ancestors[slot], ancestors[other]) = (ancestors[other], ancestors[slot]);
        }
    }

    private void Resample(Ensemble ensemble, int row)
    {
        Columns.Gather(ensemble[row], ancestry[0], 0, scratch[0], Size);
        Columns.Copy(scratch[0], ensemble[row], Size);
    }

    /// <summary>The variance is that of the families' shares of the weight (Chan and Lai 2013), window by window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FollowFamilies(int label)
    {
        if (Listener is null)
            return;

        if (!lineages.TryGetValue(label, out var lineage) || lineage.Age == Window)
        {
            closedVariance += lineage.Variance;
            lineage = new Lineage([.. Enumerable.Range(0, Size)], 0, 0);
        }

        var (shares, founders) = (new double[Size], new int[Size]);
        for (var slot = 0; slot < Size; slot++)
        {
            shares[lineage.Founders[slot]] += weights[slot];
            founders[slot] = lineage.Founders[ancestry[0][slot]];
        }

        lineages[label] = new(founders, lineage.Age + 1, Math.Max(shares.Sum(share => share * share) - 1.0 / Size, 0));
    }

    private readonly record struct Lineage(int[] Founders, int Age, double Variance);

    private sealed record HeldReport(int Place, int Horizon, Ensemble Values);
}
