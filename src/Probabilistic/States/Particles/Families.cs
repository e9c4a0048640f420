using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>The particles of one generation, split evenly into families, which their descendants stay in.</summary>
internal abstract unsafe class Families(int particles)
{
    // More families measure a variance more closely, and take longer to follow.
    private const int MostFamilies = 32;

    /// <summary>The chance that two particles, each picked by weight, are of different families.</summary>
    public double WeightedDiversity { get; protected set; }

    /// <summary>The same where the weights are even, as they are just after resampling.</summary>
    public double Diversity { get; protected set; }

    protected int Particles => particles;

    protected int Count { get; } = Math.Min(particles, MostFamilies);

    public static Families For(Resampling scheme, int particles)
    {
        Families families = scheme is Resampling.Systematic or Resampling.Stratified
            ? new Ranges(particles)
            : new Labels(particles);
        families.Found();
        return families;
    }

    /// <summary>Forgets the past, and splits the present generation.</summary>
    public abstract void Found();

    /// <summary>Sets <see cref="WeightedDiversity"/>.</summary>
    public abstract void Weigh(Weights weights);

    /// <summary>Follows a resampling by the weights that were last weighed.</summary>
    public abstract void Descend(int* ancestors);

    protected int FirstSlotOf(int family) => (int)((long)family * particles / Count);

    private static double DiversityOf(ReadOnlySpan<double> sizes)
    {
        double total = 0;
        double pairs = 0;
        foreach (var size in sizes)
        {
            pairs += size * total;
            total += size;
        }

        return 2 * pairs / (total * total);
    }

    /// <summary>Where children lie in the order of their parents, a family is a range of slots.</summary>
    private sealed class Ranges(int particles) : Families(particles)
    {
        private readonly int[] starts = new int[MostFamilies + 1];
        private readonly double[] shares = new double[MostFamilies];

        public override void Found()
        {
            for (var family = 0; family <= Count; family++)
                starts[family] = FirstSlotOf(family);
            CountMembers();
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Weigh(Weights weights)
        {
            for (var family = 0; family < Count; family++)
                shares[family] = weights.ShareOf(starts[family], starts[family + 1]);
            WeightedDiversity = DiversityOf(shares.AsSpan(0, Count));
        }

        /// <summary>A family's first child lies within a slot of where the weight before it points.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Descend(int* ancestors)
        {
            var before = 0.0;
            for (var family = 1; family < Count; family++)
            {
                before += shares[family - 1];
                var child = Math.Min((int)(before * Particles), Particles);
                while (child > 0 && ancestors[child - 1] >= starts[family])
                    child--;
                while (child < Particles && ancestors[child] < starts[family])
                    child++;
                starts[family] = child;
            }

            CountMembers();
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void CountMembers()
        {
            for (var family = 0; family < Count; family++)
                shares[family] = starts[family + 1] - starts[family];
            Diversity = DiversityOf(shares.AsSpan(0, Count));
        }
    }

    /// <summary>Where children lie in any order, each slot holds the number of its family.</summary>
    private sealed class Labels(int particles) : Families(particles)
    {
        private readonly double[] sizes = new double[MostFamilies];
        private byte[] labels = new byte[particles];
        private byte[] spare = new byte[particles];

        public override void Found()
        {
            for (var family = 0; family < Count; family++)
                labels.AsSpan(FirstSlotOf(family)..FirstSlotOf(family + 1)).Fill((byte)family);
            CountMembers();
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Weigh(Weights weights)
        {
            Array.Clear(sizes);
            for (var slot = 0; slot < labels.Length; slot++)
                sizes[labels[slot]] += weights.Relative[slot] * weights.Scale(slot / Lanes.Block);
            WeightedDiversity = DiversityOf(sizes);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Descend(int* ancestors)
        {
            for (var slot = 0; slot < spare.Length; slot++)
                spare[slot] = labels[ancestors[slot]];
            (labels, spare) = (spare, labels);
            CountMembers();
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void CountMembers()
        {
            Array.Clear(sizes);
            foreach (var label in labels)
                sizes[label]++;
            Diversity = DiversityOf(sizes);
        }
    }
}
