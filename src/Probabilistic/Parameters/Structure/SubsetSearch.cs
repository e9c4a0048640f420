using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A best-first search over subsets. Each structure that is fitted foretells the evidence of its drops, additions and
/// swaps, and the most promising subset that is left is fitted next.
/// </summary>
internal sealed class SubsetSearch(SubsetEvidence evidence, int terms, int threads)
{
    private const int Batch = 4;

    // The chance of keeping some term where none belongs.
    private const double FalseAlarms = 0.02;

    // Below the best log evidence: what may yet prove better, and what carries too little weight to be worth a fit.
    private const double Promising = 4;
    private const double Negligible = 10;

    // In log likelihood, for a term to pass its test.
    private readonly double neededGain = 0.5 * Math.Pow(Special.NormalQuantile(FalseAlarms / 2 / terms), 2);

    private readonly Dictionary<Subset, FittedSubset?> fitted = [];
    private readonly Dictionary<Subset, (double LogEvidence, FittedSubset Near)> guesses = [];
    private readonly PriorityQueue<Subset, double> queue = new();
    private int fitsSinceGain;

    public SubsetEvidence Evidence => evidence;

    public FittedSubset? Best { get; private set; }

    public double Work { get; private set; }

    /// <summary>Those that have been fitted, from the best down.</summary>
    public FittedSubset[] Ranked =>
        [.. fitted.Values.OfType<FittedSubset>().OrderByDescending(each => each.LogEvidence)];

    /// <summary>That of a fit if there has been one, and otherwise a guess.</summary>
    public double LogEvidenceOf(Subset subset) =>
        fitted.TryGetValue(subset, out var structure) ? structure?.LogEvidence ?? double.NegativeInfinity
        : guesses.TryGetValue(subset, out var guess) ? Math.Min(guess.LogEvidence, Best!.LogEvidence)
        : Math.Min(evidence.Predict(subset, Best!), Best!.LogEvidence);

    /// <summary>
    /// The structure with the most evidence, of those in which each term is needed. Among many candidates some gain a little
    /// by chance, so a term must pass a likelihood-ratio test, with Bonferroni's correction for their number.
    /// </summary>
    public FittedSubset Kept => Array.Find(Ranked, structure => WithoutWeakest(structure) is null) ?? Best!;

    /// <summary>Fits some subsets side by side.</summary>
    public void Fit(IReadOnlyList<(Subset Subset, FittedSubset? Near)> jobs) =>
        Add(
            Workers.Map(jobs.Count, threads, index =>
                (jobs[index].Subset, evidence.Fit(jobs[index].Subset, jobs[index].Near))
            )
        );

    /// <summary>Of two fits of one subset, the higher stands.</summary>
    public void Add(IEnumerable<(Subset Subset, FittedSubset? Fit)> found)
    {
        List<FittedSubset> risen = [];
        foreach (var (subset, structure) in found)
        {
            fitted.TryAdd(subset, null);
            fitsSinceGain++;
            Work += structure?.Work ?? 0;
            if (structure is null || fitted[subset]?.LogEvidence >= structure.LogEvidence)
                continue;

            fitted[subset] = structure;
            risen.Add(structure);
            if (Best is null || structure.LogEvidence > Best.LogEvidence)
            {
                Best = structure;
                fitsSinceGain = 0;
            }
        }

        risen.RemoveAll(structure => structure.LogEvidence < Best!.LogEvidence - Negligible);
        var neighbours = Workers.Map(risen.Count, threads, index => Neighbours(risen[index]));
        foreach (var (near, own) in risen.Zip(neighbours))
        foreach (var (subset, logEvidence) in own)
            Guess(subset, logEvidence, near);
    }

    /// <summary>Fits the next few subsets that may be better than the best. False if there are none.</summary>
    public bool TryImprove() => fitsSinceGain < 2 * terms + Batch && TryNext(Promising);

    /// <summary>The same for those that carry weight.</summary>
    public bool TryRefine() => TryNext(Negligible);

    /// <summary>Fits the next subset on the way from the best to one that needs all its terms. False if that is known.</summary>
    public bool TryPrune()
    {
        for (var structure = Best; structure is not null && WithoutWeakest(structure) is { } smaller; )
        {
            if (!fitted.TryGetValue(smaller, out var next))
            {
                Fit([(smaller, structure)]);
                return true;
            }

            structure = next;
        }

        return false;
    }

    /// <summary>Null if every term is needed. A loss of evidence understates that of likelihood, and stands in until there is a fit.</summary>
    private Subset? WithoutWeakest(FittedSubset structure)
    {
        double Loss(Subset smaller) =>
            fitted.GetValueOrDefault(smaller) is { } other
                ? structure.LogLikelihood - other.LogLikelihood
                : structure.LogEvidence - LogEvidenceOf(smaller);
        return structure
            .Subset.Members()
            .Select(structure.Subset.Flipped)
            .Where(smaller => Loss(smaller) < neededGain)
            .Cast<Subset?>()
            .MinBy(smaller => Loss(smaller!.Value));
    }

    private bool TryNext(double depth)
    {
        List<(Subset, FittedSubset?)> jobs = [];
        while (
            jobs.Count < Batch
            && queue.TryPeek(out var subset, out var priority)
            && -priority > Best!.LogEvidence - depth
        )
        {
            queue.Dequeue();
            if (
                !guesses.TryGetValue(subset, out var guess)
                || guess.LogEvidence != -priority
                || fitted.ContainsKey(subset)
            )
                continue;

            // A guess may go by fits that have been made since.
            guesses.Remove(subset);
            if (evidence.Predict(subset, guess.Near) is var fresh && fresh < guess.LogEvidence)
                Guess(subset, fresh, guess.Near);
            else
                jobs.Add((subset, guess.Near));
        }

        Fit(jobs);
        return jobs.Count > 0;
    }

    private void Guess(Subset subset, double logEvidence, FittedSubset near)
    {
        guesses[subset] = (logEvidence, near);
        if (double.IsFinite(logEvidence))
            queue.Enqueue(subset, -logEvidence);
    }

    private (Subset Subset, double LogEvidence)[] Neighbours(FittedSubset near)
    {
        var isBest = ReferenceEquals(near, Best);
        var all = near.Subset.Flips(terms);
        if (near.LogEvidence > Best!.LogEvidence - Promising)
            all = all.Concat(near.Subset.Swaps(terms));
        if (isBest)
            all = all.Concat(Ascent(near));

        return
        [
            .. all.Distinct()
                .Where(subset => !fitted.ContainsKey(subset) && (isBest || !guesses.ContainsKey(subset)))
                .Select(subset => (subset, evidence.Predict(subset, near))),
        ];
    }

    /// <summary>Where 2, 4, 8 and more greedy flips lead by the guesses alone, so that many terms can go at once.</summary>
    private IEnumerable<Subset> Ascent(FittedSubset near)
    {
        var (subset, logEvidence) = (near.Subset, near.LogEvidence);
        for (var flips = 1; flips <= terms; flips++)
        {
            var next = subset
                .Flips(terms)
                .Select(flipped => (flipped, LogEvidence: evidence.Predict(flipped, near)))
                .MaxBy(each => each.LogEvidence);
            if (!(next.LogEvidence > logEvidence))
                break;

            (subset, logEvidence) = next;
            if (int.IsPow2(flips))
                yield return subset;
        }

        yield return subset;
    }
}
