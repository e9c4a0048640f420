using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>One thread's estimators of a model's likelihood.</summary>
internal sealed class Estimators(ModelEngine engine)
{
    private const int MostFilters = 10;

    private readonly ConditionalWeakTable<RecordedModel, Dictionary<KalmanVariant, bool>> admissions = [];
    private readonly Dictionary<KalmanVariant, KalmanEstimator> kalmanFilters = [];
    private readonly Dictionary<FilterSize, Estimator> particleFilters = [];
    private readonly HashSet<KalmanVariant> admittedEverywhere = [];

    private LaplaceEstimator? laplace;

    public ModelEngine Engine => engine;

    public LaplaceEstimator Laplace(LatentDensity density, LaplaceSetting setting)
    {
        laplace ??= new LaplaceEstimator(density, engine.Model.Limits);
        laplace.Setting = setting;
        return laplace;
    }

    public bool Admits(KalmanVariant variant, double[] values)
    {
        // Moving an engine takes as long as a compiled pass, and a model that never branches need not be asked twice.
        if (admittedEverywhere.Contains(variant))
            return true;
        if (engine.Model.IsApproximated || engine.At(values) is not ColumnExecutor { Recording: var recording })
            return false;

        var known = admissions.GetOrCreateValue(recording);
        if (!known.TryGetValue(variant, out var isAdmitted))
            isAdmitted = known[variant] = KalmanEstimator.Admits(recording, variant);
        if (isAdmitted && recording.Shared.FirstRead is null)
            admittedEverywhere.Add(variant);
        return isAdmitted;
    }

    public KalmanEstimator Kalman(KalmanVariant variant) =>
        kalmanFilters.TryGetValue(variant, out var known)
            ? known
            : kalmanFilters[variant] = new KalmanEstimator(engine) { Variant = variant };

    /// <summary>The bootstrap filter stands in where the model does not admit the proposal.</summary>
    public Estimator Particles(FilterSize wanted, Point point)
    {
        if (wanted.Proposal != Proposal.Bootstrap && !ProposalChoice.Admits(engine, point.Values, wanted.Proposal))
            wanted = wanted with { Proposal = Proposal.Bootstrap };
        if (particleFilters.TryGetValue(wanted, out var filter))
            return filter;
        if (particleFilters.Count == MostFilters)
            particleFilters.Clear();
        return particleFilters[wanted] = wanted.Estimator(engine);
    }
}
