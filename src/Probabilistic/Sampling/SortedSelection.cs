namespace Probabilistic;

/// <summary>Systematic resampling of particles put in order first, so that a small change in the weights changes the children little.</summary>
internal sealed unsafe class SortedSelection(int particles) : Selection
{
    // Up to here, counting the smaller keys with vector comparisons beats a sort and its mispredicted branches.
    private const int MostCounted = 256;

    private readonly Table<double> keys = new(1, particles);
    private readonly int[] order = new int[particles];
    private readonly Weights sorted = new(particles);

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        var span = new Span<double>(keys[0], particles);
        population.SortKeys(span);
        if (particles <= MostCounted)
        {
            var work = new Ranking(keys[0], order);
            Lanes.Run(ref work);
        }
        else
        {
            for (var slot = 0; slot < particles; slot++) order[slot] = slot;
            span.Sort(order.AsSpan());
        }

        for (var rank = 0; rank < particles; rank++) sorted.Log[rank] = population.Weights.Log[order[rank]];
        sorted.Normalise();
        SystematicResampler.Resample(sorted, noise.Offset(population.Step), ancestors);
        for (var slot = 0; slot < particles; slot++) ancestors[slot] = order[ancestors[slot]];
        return true;
    }

    private readonly struct Ranking(double* keys, int[] order) : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            // A slot's number in the lowest bits breaks ties, so that the ranks are all different.
            var count = order.Length;
            for (var slot = 0; slot < count; slot++) ((long*)keys)[slot] = (BitConverter.DoubleToInt64Bits(keys[slot] + 1e-300) & -MostCounted) + slot;
            var ranks = stackalloc double[Lanes.Padding];
            for (var first = 0; first < count; first += T.Count)
            {
                T own = T.Load(keys + first), smaller = 0.0;
                for (var other = 0; other < count; other++) smaller = T.AddWords(smaller, T.Less(keys[other], own));
                smaller.Store(ranks);
                for (var lane = 0; lane < T.Count && first + lane < count; lane++) order[-((long*)ranks)[lane]] = first + lane;
            }
        }
    }
}
