using System.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Which of the candidate terms a structure has.</summary>
internal readonly record struct Subset(BigInteger Bits)
{
    public int Count => (int)BigInteger.PopCount(Bits);

    public static Subset All(int terms) => new((BigInteger.One << terms) - 1);

    public bool Has(int term) => !(Bits >> term).IsEven;

    public Subset Flipped(int term) => new(Bits ^ (BigInteger.One << term));

    public IEnumerable<int> Differences(Subset other) => new Subset(Bits ^ other.Bits).Members();

    public IEnumerable<int> Members() => Enumerable.Range(0, (int)Bits.GetBitLength()).Where(Has);

    /// <summary>Those that one drop or one addition leads to.</summary>
    public IEnumerable<Subset> Flips(int terms) => Enumerable.Range(0, terms).Select(Flipped);

    /// <summary>Those in which one term has taken the place of another.</summary>
    public IEnumerable<Subset> Swaps(int terms)
    {
        var own = this;
        return from old in Members() from other in own.Differences(All(terms)) select own.Flipped(old).Flipped(other);
    }
}
