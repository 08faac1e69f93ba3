// The Signorini-Coulomb law as one projected step: `granum_core::project`.
//
// Its fixed points are the solutions of equation (2) in Hoang et al. (2011), on the round cone.
// Local vectors hold the normal component first.

fn project(
    impulse: vec3f,
    velocity: vec3f,
    normal_step: f32,
    tangent_step: f32,
    coupling: vec2f,
    friction: f32,
) -> vec3f {
    let normal = max(impulse.x - normal_step * velocity.x, 0.0);
    var tangential = impulse.yz - tangent_step * (coupling * (normal - impulse.x) + velocity.yz);
    let radius = friction * normal;
    let reach = length(tangential);
    if radius < reach {
        tangential *= radius / reach;
    }
    return vec3f(normal, tangential);
}
